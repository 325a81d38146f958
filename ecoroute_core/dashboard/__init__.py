"""What the pages share: state, background tasks and controls."""
