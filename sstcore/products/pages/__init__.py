"""What reports and pictures share: escaped markup, the page around it, and figures."""
