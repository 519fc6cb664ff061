"""Where the files that are not Python live: the Snakefile, workflow/ and config/."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout has them beside it.
CAMPAIGN_FILES = _PACKAGE / "_campaign" if (_PACKAGE / "_campaign").is_dir() else _PACKAGE.parent
WORKFLOW = CAMPAIGN_FILES / "workflow/campaign.smk"
