# A thermostat keeps a room between 18 and 22 degrees. Only its clicks are heard. Times are in minutes.
# The heater may come on weak: the room still warms up, but late.
twinplant-hybrid/1

var x
param k = [0.09, 0.11] fixed

mode heating
  flow x' = k * (30 - x)
  invariant x <= 22
  initial x = 18

mode cooling
  flow x' = k * (10 - x)
  invariant x >= 18

mode weak
  fault weak_heater
  flow x' = k * (29 - x)
  invariant x <= 22

edge heating -> cooling label off when x >= 22
edge weak -> cooling label off when x >= 22
edge cooling -> heating label on when x <= 18
edge cooling -> weak label on when x <= 18
