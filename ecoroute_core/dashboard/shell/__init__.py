"""What every page shares: the frame, the user's workspace, the sidebar and background tasks."""
