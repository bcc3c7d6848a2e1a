"""A seeded, made-up town with a project under each methodology, to fill the console."""
