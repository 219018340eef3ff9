from .data.tables import read_table as read_table
from .errors import InputError as InputError
from .measures.circular import ccorr as ccorr
from .measures.circular import plv as plv
from .measures.matrix import synchrony_matrix as synchrony_matrix
from .models.anova import anova as anova
from .models.bayes import bayes_factor as bayes_factor
from .models.bayes_anova import bayes_anova as bayes_anova
from .models.circular import circular_linear as circular_linear
from .models.circular import circular_mean as circular_mean
from .models.circular import critical_plv as critical_plv
from .models.circular import rayleigh as rayleigh
from .models.circular import v_test as v_test
from .models.circular import vonmises_fit as vonmises_fit
from .models.correlation import correlation as correlation
from .models.t_tests import equivalence_test as equivalence_test
from .models.t_tests import t_test as t_test
from .models.t_tests import wilcoxon as wilcoxon
from .nulls.cross_ccorr import cross_ccorr as cross_ccorr
from .nulls.sign_flip import permutation_test as permutation_test
from .result import Result as Result
from .result import load_result as load_result
from .spec.load import load_spec as load_spec
from .spec.study import Spec as Spec
from .study import check as check
from .study import run as run

__version__: str
