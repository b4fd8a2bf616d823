"""How well the controller predicts 5 m ahead from the first 3 m, learning as it goes."""

from array import array

import numpy as np
from stemwise_head.bucking.loops import predicted_mm
from stemwise_head.bucking.predict import Predictor
from stemwise_head.bucking.stem import Stem


def prediction_errors(stems):
    predictor, held, errors = Predictor(), Stem(), []
    for stem in stems:
        diameters = array("i", stem.diameters_mm.tolist())
        held.begin(None)
        predictor.forget_stem()
        held.add(0, diameters, min(len(diameters), 31))
        if len(diameters) > 80:
            predictor.look(held.cells)
            errors.append(predicted_mm(held.cells, 80) - diameters[80])
        held.add(0, diameters, len(diameters))
        predictor.learn(held.cells)
    return np.array(errors)
