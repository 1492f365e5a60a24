# A ball may turn soft at a bounce. It then bounces lower, and so sooner.
twinplant-hybrid/1

var h, v
param g = 9.81, drag = [0, 1e-2]

mode dropped
  flow h' = v, v' = -g - drag * v
  invariant h >= 0
  initial h in [4.9, 5], v = 0
mode lively
  flow h' = v, v' = -g
  invariant h >= 0
mode soft
  flow h' = v, v' = -g
  invariant h >= 0
  fault softness
mode caught
mode lost

edge dropped -> lively label bounce when h <= 0 reset v := -0.8 * v
edge dropped -> soft label bounce when h <= 0 reset v := -v / 2
edge lively -> caught label catch when h = 0, v <= -1 reset v := 0
edge soft -> caught label catch when h = 0, v <= -1 reset v := [-1, 1]
edge caught -> lost silent
