"""How the networks are trained. The defaults are the paper's, but for the pooled form."""

from dataclasses import dataclass

from edge.analysis.berg.ensemble.inputs import POOLED

PADDED = "padded"
FORMS = (POOLED, PADDED)
POOLED_STEPS = 32

# Table 2's names. A head is a chain of layers: a number is a convolution of that width, and GRU is a GRU.
GRU = 0
ARCHITECTURES: dict[str, tuple[tuple[int, ...], ...]] = {
    "C": ((3,),),
    "G": ((GRU,),),
    "DC": ((1,), (3,)),
    "TC": ((1,), (3,), (5,)),
    "C-G": ((3, GRU),),
    "C+G": ((3,), (GRU,)),
    "DC+G": ((1,), (3,), (GRU,)),
}

LEARNING_RATE = 0.001
PATIENCE_EPOCHS = 20
NEIGHBOURS = 2
BATCH_SIZES = dict(enumerate((64, 32, 64, 16, 32, 32, 32, 64, 32, 64, 64, 64, 64, 64), start=1))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`epochs` is the most that early stopping may take, and `per_score` what oversampling fills each score up to."""

    architecture: str = "DC+G"
    form: str = POOLED
    rate_hz: int = 20
    per_score: int = 60
    epochs: int = 500
    folds: int = 10
    seed: int = 0
