"""Building, deploying and operating the stack, and running it on one machine."""
