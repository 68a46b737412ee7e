"""What depends on time: the law of the state, the laws of times, and the rates of decay."""
