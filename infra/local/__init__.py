"""The whole system on one machine: the template on moto, and the real handlers in processes."""
