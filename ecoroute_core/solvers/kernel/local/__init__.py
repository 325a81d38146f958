"""The compiled steps of the published methods. Each entry point leaves a legal plan, added up and accepted."""
