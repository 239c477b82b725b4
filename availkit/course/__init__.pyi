from .checking import check as check
from .opening import headline as headline
