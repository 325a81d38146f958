"""The Scenarios and Trade-offs pages."""
