"""The hard rules, each as one record: its check, the reason that it gives an unserved site, and its remedy."""
