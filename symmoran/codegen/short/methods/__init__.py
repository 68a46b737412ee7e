"""The helpers of short exports, by language. An export gets those that it calls."""
