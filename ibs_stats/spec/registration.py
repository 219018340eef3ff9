"""The section of a spec that holds the free text of its registration."""

from ibs_stats.spec.base import Section


class Registration(Section):
    """Your own words for the registration document. What is left out is listed as a gap."""

    authors: str = ""
    """Who registers the study."""
    question: str = ""
    """The research question, and its background."""
    design: str = ""
    """The order and counterbalancing of conditions, and any blinding."""
    sampling: str = ""
    """Who is recruited and how, the planned number of groups, and when collection stops."""
    sample_size_rationale: str = ""
    """Why that many groups and seconds, as from `ibs-stats power`."""
    existing_data: str = ""
    """Whether any data exist yet, and who has seen them."""
    variables: str = ""
    """What is manipulated, and what is measured beside the EEG."""
    definition: str = ""
    """Your definition of synchrony, and how it is operationalised."""
    task: str = ""
    """What participants do in each condition."""
    hardware: str = ""
    """Amplifiers, caps and how they are connected."""
    clock_synchronisation: str = ""
    """How the recordings are kept in step, and how that was verified."""
    pipeline: str = ""
    """What is done to the EEG before ibs-stats reads it, and where that code is."""
    data_sharing: str = ""
    """Where the raw data will be available."""
