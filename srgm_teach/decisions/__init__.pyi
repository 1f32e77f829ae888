from .intervals import decision_intervals as decision_intervals
from .optimum import Optimum as Optimum
from .stopping import derive_stopping as derive_stopping
from .stopping import time_to_fraction as time_to_fraction
from .stopping import time_to_intensity as time_to_intensity
from .stopping import time_to_reliability as time_to_reliability
from .warranty import WarrantyPlan as WarrantyPlan
