"""The compartmental models, by their specifications. Importing this compiles their kernels."""

from functools import partial

from models.compartmental.behavioral import Behavioral
from models.compartmental.dynamics import Dynamics
from models.compartmental.extended_seir import ExtendedSeir
from models.compartmental.forecast import project
from models.compartmental.siru import Siru
from models.compartmental.stochastic_sirf import StochasticSirf
from models.forecasting.projection import Projector
from models.schema.behavioral import BehavioralSpec
from models.schema.extended_seir import ExtendedSeirSpec
from models.schema.model_spec import ModelSpec
from models.schema.siru import SiruSpec
from models.schema.stochastic_sirf import StochasticSirfSpec

DYNAMICS: dict[type[ModelSpec], Dynamics] = {
    ExtendedSeirSpec: ExtendedSeir(),
    SiruSpec: Siru(),
    BehavioralSpec: Behavioral(),
    StochasticSirfSpec: StochasticSirf(),
}
PROJECTORS: dict[type[ModelSpec], Projector] = {
    spec: partial(project, dynamics) for spec, dynamics in DYNAMICS.items()
}
