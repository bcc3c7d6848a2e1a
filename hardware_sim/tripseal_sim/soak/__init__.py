"""Real agent and collector processes on a simulated clock, to be killed, cut off and then audited."""
