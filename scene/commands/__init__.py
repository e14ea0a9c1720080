"""What operators and the command line call."""
