"""From files to labelled phases on a common clock."""
