% Friends sway each other to smoke. ProbLog's syntax; the suffix .lp has clingo ground it.
0.3::stress(X) :- person(X).
0.2::sways(X,Y) :- friend(X,Y).
smokes(X) :- stress(X).
smokes(Y) :- smokes(X), sways(X,Y).

person(ann). person(bob). person('De Vries').
friend(ann,bob). friend(bob,ann). friend(bob,'De Vries').

evidence(smokes(bob), true).
query(smokes(ann)).
query(smokes('De Vries')).
