from .measures import mmre as mmre
from .measures import mse as mse
from .measures import r_squared as r_squared
from .measures import squared_correlation as squared_correlation
from .trend import laplace_test as laplace_test
from .trend import running_mean as running_mean
