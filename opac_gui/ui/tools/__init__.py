"""The tools of the map. Each starts a gesture, which ends in one undo step or is cancelled."""

from opac_gui.ui.tools.connect import CORRIDOR, DEMAND, LINK
from opac_gui.ui.tools.gesture import Tool
from opac_gui.ui.tools.outline import DAMAGE, ZONE
from opac_gui.ui.tools.place import DEPOT, NODE
from opac_gui.ui.tools.select import SELECT

TOOLS: tuple[Tool, ...] = (SELECT, NODE, DEPOT, LINK, DEMAND, ZONE, CORRIDOR, DAMAGE)
TOOL_MIME = "application/x-opac-tool"
"""Of a drag from the toolbar. Its data is the tool's name, node or depot."""
