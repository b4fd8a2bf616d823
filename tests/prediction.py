"""How well the controller predicts 5 m ahead from the first 3 m, learning as it goes."""

import numpy as np
from stemwise_head.predict import Predictor
from stemwise_head.stem import Stem


def prediction_errors(stems):
    predictor, held, errors = Predictor(), Stem(), []
    for stem in stems:
        diameters = stem.diameters_mm.tolist()
        held.begin(0, 0, 0)
        held.add(0, diameters[:31])
        if len(diameters) > 80:
            predictor.look(held)
            errors.append(predictor.diameter(held, 80) - diameters[80])
        held.add(0, diameters)
        predictor.learn(held)
    return np.array(errors)
