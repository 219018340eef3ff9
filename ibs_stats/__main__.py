"""``python -m ibs_stats``: the command, for when its script is not on the PATH."""

from ibs_stats.cli import app

app(prog_name="ibs-stats")
