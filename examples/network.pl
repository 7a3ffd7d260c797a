% Can the office reach the depot, now that a ping to the mast has failed?

0.9::cable(office, hub).
0.8::cable(hub, depot).
0.7::cable(hub, mast).

0.6::weather(clear); 0.3::weather(rain); 0.1::weather(storm).
0.95::radio(office, mast) :- \+ weather(storm).
radio(mast, depot) :- weather(clear).

link(X, Y) :- cable(X, Y); cable(Y, X); radio(X, Y).
reach(X, Y) :- link(X, Y).
reach(X, Y) :- link(X, Z), reach(Z, Y).

evidence(reach(office, mast), false).
query(reach(office, depot)).
query(weather(_)).
