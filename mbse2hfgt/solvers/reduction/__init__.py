"""From a project net to jobs, precedences, pools and stocks, and what their times alone prove."""
