"""What a browser is shown: the plan, the answers and the pictures, for the report and the live page."""
