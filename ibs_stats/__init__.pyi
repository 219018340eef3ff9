from .errors import InputError as InputError
from .measures.circular import ccorr as ccorr
from .measures.circular import plv as plv
from .measures.matrix import synchrony_matrix as synchrony_matrix
from .models.bayes import bayes_factor as bayes_factor
from .nulls.sign_flip import permutation_test as permutation_test
from .result import Result as Result
from .result import load_result as load_result
from .spec.load import load_spec as load_spec
from .spec.study import Spec as Spec
from .study import check as check
from .study import run as run

__version__: str
