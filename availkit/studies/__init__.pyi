from .policies import best_policy as best_policy
from .policies import compare_policies as compare_policies
from .spares import choose_spares as choose_spares
from .tornado import sensitivity as sensitivity
from .uncertainty import bootstrap as bootstrap
