"""Writing the pages at start, for a crowd may be waiting when a server comes back."""

from contextlib import suppress

from apps.core.centre import current_profile
from apps.public.assets import ASSETS, asset_named
from apps.public.publisher import UnavailableError, publisher


def warm_up_public_page() -> None:
    if current_profile().public_page:
        with suppress(UnavailableError):
            publisher.pages()
            for name in ASSETS:
                asset_named(name)
