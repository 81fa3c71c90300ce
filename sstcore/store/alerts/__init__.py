"""Alerts: the passes on which a zone meets a rule. It all runs in a Lambda, with no pandas."""
