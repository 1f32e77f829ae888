from . import chang_che as chang_che
from . import kim_kim_lee as kim_kim_lee
from . import kim_shin as kim_shin
from . import nam_kim as nam_kim
from . import park_lee as park_lee
from .audit import claims as claims
