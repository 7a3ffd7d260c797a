<?xml version="1.0" encoding="UTF-8"?>
<report>
  <information>
    <software name="SCRAM" version="0.16.2" contacts="https://scram-pra.org"/>
    <time>2026-12-19T23:21:12</time>
    <performance>
      <calculation-time initiating-event="leak" name="release">
        <products>0.000322424</products>
        <probability>2.416e-06</probability>
      </calculation-time>
      <calculation-time initiating-event="leak" name="held">
        <products>0.000188285</products>
        <probability>1.053e-06</probability>
      </calculation-time>
      <calculation-time initiating-event="leak" name="safe">
        <products>0.000450162</products>
        <probability>9.14e-07</probability>
      </calculation-time>
      <calculation-time initiating-event="storm" name="release">
        <products>0.000183016</products>
        <probability>6.66e-07</probability>
      </calculation-time>
      <calculation-time initiating-event="storm" name="held">
        <products>0.000120386</products>
        <probability>5.34e-07</probability>
      </calculation-time>
      <calculation-time initiating-event="storm" name="safe">
        <products>7.9131e-05</products>
        <probability>4.42e-07</probability>
      </calculation-time>
      <calculation-time initiating-event="alarm" name="missed">
        <probability>8.1e-08</probability>
      </calculation-time>
      <calculation-time initiating-event="alarm" name="handled">
        <probability>5.6e-08</probability>
      </calculation-time>
      <calculation-time name="injection.top">
        <products>8.9731e-05</products>
        <probability>5.96e-07</probability>
      </calculation-time>
      <calculation-time name="no-power">
        <products>2.5714e-05</products>
        <probability>1.75e-07</probability>
      </calculation-time>
      <calculation-time name="cooling.top">
        <products>5.3281e-05</products>
        <probability>3.68e-07</probability>
      </calculation-time>
    </performance>
    <calculated-quantity name="Minimal Cut Sets">
      <calculation-method name="Binary Decision Diagram">
        <limits>
          <product-order>1</product-order>
        </limits>
      </calculation-method>
    </calculated-quantity>
    <calculated-quantity name="Common Cause Failure Analysis" definition="Incorporation of common cause failure models"/>
    <calculated-quantity name="Probability Analysis" definition="Quantitative analysis of failure probability or unavailability" approximation="none">
      <calculation-method name="Binary Decision Diagram">
        <limits>
          <mission-time>1000</mission-time>
        </limits>
      </calculation-method>
    </calculated-quantity>
    <model-features name="plant">
      <gates>4</gates>
      <basic-events>10</basic-events>
      <house-events>1</house-events>
      <ccf-groups>2</ccf-groups>
      <fault-trees>3</fault-trees>
      <event-trees>3</event-trees>
      <functional-events>5</functional-events>
      <sequences>6</sequences>
      <rules>1</rules>
      <initiating-events>3</initiating-events>
    </model-features>
  </information>
  <results>
    <initiating-event name="leak" sequences="3">
      <sequence name="release" value="0.00549545"/>
      <sequence name="held" value="0.00425176"/>
      <sequence name="safe" value="0.990253"/>
    </initiating-event>
    <initiating-event name="storm" sequences="3">
      <sequence name="release" value="0.0248494"/>
      <sequence name="held" value="0.004249"/>
      <sequence name="safe" value="0.970902"/>
    </initiating-event>
    <initiating-event name="alarm" sequences="2">
      <sequence name="missed" value="0.1225"/>
      <sequence name="handled" value="0.8775"/>
    </initiating-event>
    <sum-of-products initiating-event="leak" name="release" warning="The set is NULL/Empty." basic-events="0" products="0" probability="0.00549545"/>
    <sum-of-products initiating-event="leak" name="held" warning="The set is NULL/Empty." basic-events="0" products="0" probability="0.00425176"/>
    <sum-of-products initiating-event="leak" name="safe" warning="The set is UNITY/Base." basic-events="0" products="1" probability="0.990253" distribution="1">
      <product order="1" probability="1" contribution="1"/>
    </sum-of-products>
    <sum-of-products initiating-event="storm" name="release" basic-events="1" products="1" probability="0.0248494" distribution="1">
      <product order="1" probability="0.0190325" contribution="1">
        <ccf-event ccf-group="diesels" order="2" group-size="2">
          <basic-event name="d1"/>
          <basic-event name="d2"/>
        </ccf-event>
      </product>
    </sum-of-products>
    <sum-of-products initiating-event="storm" name="held" warning="The set is NULL/Empty." basic-events="0" products="0" probability="0.004249"/>
    <sum-of-products initiating-event="storm" name="safe" warning="The set is UNITY/Base." basic-events="0" products="1" probability="0.970902" distribution="1">
      <product order="1" probability="1" contribution="1"/>
    </sum-of-products>
    <sum-of-products name="injection.top" basic-events="5" products="5" probability="0.082246" distribution="5">
      <product order="1" probability="0.0392106" contribution="0.51364">
        <basic-event name="injection.tank.valve"/>
      </product>
      <product order="1" probability="0.031128" contribution="0.407763">
        <basic-event name="gauge"/>
      </product>
      <product order="1" probability="0.0021" contribution="0.027509">
        <ccf-event ccf-group="pumps" order="2" group-size="3">
          <basic-event name="p1"/>
          <basic-event name="p2"/>
        </ccf-event>
      </product>
      <product order="1" probability="0.0021" contribution="0.027509">
        <ccf-event ccf-group="pumps" order="2" group-size="3">
          <basic-event name="p1"/>
          <basic-event name="p3"/>
        </ccf-event>
      </product>
      <product order="1" probability="0.0018" contribution="0.0235792">
        <ccf-event ccf-group="pumps" order="3" group-size="3">
          <basic-event name="p1"/>
          <basic-event name="p2"/>
          <basic-event name="p3"/>
        </ccf-event>
      </product>
    </sum-of-products>
    <sum-of-products name="no-power" warning="The set is NULL/Empty." basic-events="0" products="0" probability="0.0037077"/>
    <sum-of-products name="cooling.top" warning="The set is NULL/Empty." basic-events="0" products="0" probability="0.00818247"/>
  </results>
</report>
