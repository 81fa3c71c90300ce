"""Whether what the store holds for a job should stand, beyond the ranking of `should_replace`."""

from dataclasses import replace

from sstcore.config.aoi import Aoi
from sstcore.retrieval.plan import Plan
from sstcore.runtime.storage import Store
from sstcore.store.commit import has_worse_analysis, is_outranked, make_final, should_replace
from sstcore.store.layout import JobKeys
from sstcore.store.provisional import outlook
from sstcore.store.records import Record, Stamp


def is_whole(store: Store, keys: JobKeys, record: Record) -> bool:
    """Whether the assets that a record names are there."""
    hrefs = (asset["href"] for asset in record.document.get("assets", {}).values())
    return all(store.exists(keys.folder + href.removeprefix("./")) for href in hrefs)


def stands_unread(store: Store, aoi: Aoi, stamp: Stamp, record: Record, force: bool) -> bool:
    """Whether that is certain with no scene read. A wait that is over is ended on the way."""
    stamp = replace(stamp, ancillary_digest=record.stamp.ancillary_digest)
    if should_replace(stamp, record, force):
        return False
    if is_outranked(stamp, record) or stamp.ancillary_digest is None:
        return True
    ahead = outlook(record, aoi)
    if ahead == "over" and record.stamp.provisional:
        make_final(store, JobKeys.of(aoi.key, stamp.scene), record)
    # A user's analysis or table can change under the same name, so the plan must look at those.
    settings = aoi.settings
    own_files = {settings.first_guess, settings.anchor, settings.atmosphere}
    return ahead != "better" and own_files.isdisjoint(settings.file_hrefs())


def would_lose_anchor(plan: Plan, stamp: Stamp, record: Record) -> bool:
    """Not even `--force` trades a product for the same one without its anchor."""
    return (
        record.properties.get("thermoshore:anchor", {}).get("applied", False)
        and record.stamp.inputs_digest == stamp.inputs_digest
        and any(lookup.is_fault for lookup in plan.lookups)
        and has_worse_analysis(stamp, record.stamp)
    )
