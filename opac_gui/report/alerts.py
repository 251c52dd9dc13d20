"""The page of the alert network, which can be handed out alone."""

from opac_gui.analysis.alerts import AlertNetwork
from opac_gui.model.units import counted
from opac_gui.report.blocks import Pages, stacked
from opac_gui.report.map.atlas import Atlas
from opac_gui.report.overview import SHORTEST_MAP, TALLEST_MAP, scenario_title
from opac_gui.report.table import PrintedTable
from opac_gui.report.text import NOTE


def add_alerts_page(pages: Pages, network: AlertNetwork) -> None:
    """Every node's row is printed, since each has a radio to be set."""
    words, table = network.power_in_words, network.table
    atlas = Atlas(network.scenario, None, pages.type, network)
    relays = counted(len(network.stations) - network.member_count, "relay")
    figures = [
        ("Members", f"{network.member_count:,}", f"with {relays}"),
        ("Total power", words(network.tree.cost), "for one alert from each member"),
        ("Spanning tree", words(network.spanning_cost), "the same, by the cheapest links"),
        ("Full power", words(network.full_power_cost), "with no radio turned down"),
    ]
    top = stacked(
        pages.title("ALERT NETWORK", scenario_title(network.scenario)),
        pages.figures(figures),
        pages.paragraph(network.quality, NOTE, after=6),
    )
    if warnings := network.warnings:
        top = stacked(top, pages.warning(("Not everyone may be warned", " ".join(warnings))))
    key = atlas.overview_legend(pages.width, with_loops=False)
    printed = PrintedTable(pages, table.columns, [row.cells for row in table.rows], lines=2)
    heading = "Each node's power", table.note if table.rows else table.if_empty
    spare = pages.height - top.height - key.height - printed.height_under(*heading)
    height = min(spare, TALLEST_MAP) if spare >= SHORTEST_MAP else TALLEST_MAP
    pages.end_page()
    pages.add(top, atlas.overview(pages.width, height), key, part=table.title)
    printed.add(*heading, part=None)
