% How often do burglaries happen, and how well does the alarm work?
t(_)::burglary.
0.2::quake.
t(0.5)::alarm :- burglary.
0.4::alarm :- quake.
t(_,Who)::calls(Who) :- alarm.
