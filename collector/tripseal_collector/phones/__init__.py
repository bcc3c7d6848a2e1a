"""Phones that run only Traccar Client. They sign nothing, so their fixes become unsigned tracks."""
