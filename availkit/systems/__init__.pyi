from .bank import spare_bank as spare_bank
from .hydro import hydro_plant as hydro_plant
from .inspection import inspected_standby as inspected_standby
from .rejection import generator_rejection as generator_rejection
from .standby import cold_standby as cold_standby
from .three_phase import three_phase_bank as three_phase_bank
from .turbo import turbogenerator as turbogenerator
