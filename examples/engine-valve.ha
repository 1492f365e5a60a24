# The camless engine valve of Di Benedetto, Di Gennaro and D'Innocenzo, from its equations. Units are mm and ms.
# A spring throws the valve across a gap, and only its arrival is heard. The spring may weaken at the start of a stroke.
twinplant-hybrid/1

var gap, speed
param k = [2.919, 3.096], b = 3.0455
param k_weak = [1.897, 2.343], b_weak = [2.994, 3.159]

mode sound
  flow gap' = -speed, speed' = k * gap - b * speed
  invariant gap >= 0
  initial gap = 8, speed = 0

mode weak
  fault spring
  flow gap' = -speed, speed' = k_weak * gap - b_weak * speed
  invariant gap >= 0

edge sound -> sound label hit when gap <= 0 reset gap := 8, speed := 0
edge sound -> weak label hit when gap <= 0 reset gap := 8, speed := 0
edge weak -> weak label hit when gap <= 0 reset gap := 8, speed := 0
