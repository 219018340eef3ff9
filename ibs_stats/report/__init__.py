"""From result tables to sentences, figures and documents."""
