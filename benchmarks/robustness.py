"""Blinks, clenches and changed gains on every EEGMAT person with three minutes of rest."""

import sys
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.disturbances import with_artefacts, with_other_gains
from support.needs import DATA
from support.signals import EEGMAT_FOUR, EEGMAT_HZ, eegmat

people = [int(path.name[7:9]) for path in sorted(DATA.glob("eegmat/*_1.edf"))]
people = [person for person in people if eegmat(DATA, person)[0].shape[1] > 160 * EEGMAT_HZ]
for sites in (EEGMAT_FOUR, ("Fp1", "Fp2")):
    print(f"{','.join(sites)}, {len(people)} people")
    for trial, combine in ((with_artefacts, np.sum), (with_other_gains, np.mean)):
        results = Parallel(-1)(delayed(trial)(DATA, person, sites) for person in people)
        for key in results[0]:
            print(f"  {key}: {combine([result[key] for result in results]):.3g}")
