"""What a study may say: one definition per field, which drives checks, form help, templates and the reference."""
