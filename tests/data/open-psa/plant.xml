<?xml version="1.0"?>
<!-- plant-report.xml is what SCRAM 0.16.2 says of this model, with the options in test_open_psa.py. -->
<!DOCTYPE opsa-mef>
<opsa-mef name="plant">
  <define-initiating-event name="leak" event-tree="response"/>
  <define-initiating-event name="storm" event-tree="response"/>
  <define-initiating-event name="alarm" event-tree="operators"/>
  <define-rule name="lose-grid">
    <set-house-event name="grid-down"><constant value="true"/></set-house-event>
  </define-rule>
  <define-event-tree name="response">
    <define-functional-event name="inject"><label>Injection</label></define-functional-event>
    <define-functional-event name="cool"/>
    <define-sequence name="safe"/>
    <define-sequence name="hot"><event-tree name="containment"/></define-sequence>
    <define-branch name="cooling">
      <if>
        <test-functional-event name="inject" state="failure"/>
        <block><rule name="lose-grid"/></block>
      </if>
      <fork functional-event="cool">
        <path state="success">
          <collect-formula><not><gate name="cooling.top"/></not></collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="failure">
          <collect-formula><gate name="cooling.top"/></collect-formula>
          <sequence name="hot"/>
        </path>
      </fork>
    </define-branch>
    <initial-state>
      <if><test-initiating-event name="storm"/><rule name="lose-grid"/></if>
      <fork functional-event="inject">
        <path state="success">
          <collect-formula><not><gate name="injection.top"/></not></collect-formula>
          <branch name="cooling"/>
        </path>
        <path state="failure">
          <collect-formula><gate name="injection.top"/></collect-formula>
          <branch name="cooling"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="containment">
    <define-functional-event name="seal"/>
    <define-sequence name="held"/>
    <define-sequence name="release"/>
    <initial-state>
      <fork functional-event="seal">
        <path state="success">
          <collect-formula><nor><basic-event name="hatch"/><gate name="no-power"/></nor></collect-formula>
          <sequence name="held"/>
        </path>
        <path state="failure">
          <collect-formula><or><basic-event name="hatch"/><gate name="no-power"/></or></collect-formula>
          <sequence name="release"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="operators">
    <define-functional-event name="notice"/>
    <define-functional-event name="act"/>
    <define-sequence name="handled"/>
    <define-sequence name="missed"/>
    <initial-state>
      <fork functional-event="notice">
        <path state="yes">
          <collect-expression><float value="0.9"/></collect-expression>
          <fork functional-event="act">
            <path state="yes">
              <collect-expression><sub><int value="1"/><parameter name="slip"/></sub></collect-expression>
              <sequence name="handled"/>
            </path>
            <path state="no">
              <collect-expression><parameter name="slip"/></collect-expression>
              <sequence name="missed"/>
            </path>
          </fork>
        </path>
        <path state="no">
          <collect-expression><float value="0.1"/></collect-expression>
          <sequence name="missed"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="injection">
    <define-gate name="top" role="private">
      <label>No injection</label>
      <attributes><attribute name="room" value="3"/></attributes>
      <or>
        <event name="no-power"/>
        <gate name="tank.empty"/>
        <and><event name="p1"/><or><event name="p2" type="basic-event"/><event name="p3"/></or></and>
      </or>
    </define-gate>
    <define-component name="tank" role="private">
      <define-gate name="empty"><xor><basic-event name="valve"/><basic-event name="gauge"/></xor></define-gate>
      <define-parameter name="rate"><float value="4e-5"/></define-parameter>
      <define-basic-event name="valve">
        <exponential><parameter name="rate"/><system-mission-time/></exponential>
      </define-basic-event>
      <define-basic-event name="gauge" role="public">
        <Weibull><float value="9000"/><float value="1.5"/><int value="100"/><system-mission-time/></Weibull>
      </define-basic-event>
    </define-component>
  </define-fault-tree>
  <define-fault-tree name="cooling">
    <define-gate name="top" role="private">
      <or>
        <gate name="no-power"/>
        <and><basic-event name="valve"/><basic-event name="injection.tank.valve"/></and>
        <and><basic-event name="gauge"/><basic-event name="p1"/></and>
      </or>
    </define-gate>
  </define-fault-tree>
  <define-fault-tree name="power">
    <define-gate name="no-power">
      <and>
        <or><house-event name="grid-down"/><basic-event name="line"/></or>
        <basic-event name="d1"/>
        <basic-event name="d2"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="pumps" model="MGL">
    <members><basic-event name="p1"/><basic-event name="p2"/><basic-event name="p3"/></members>
    <distribution><float value="0.06"/></distribution>
    <factors>
      <factor level="2"><float value="0.1"/></factor>
      <factor level="3"><float value="0.3"/></factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="diesels" model="beta-factor">
    <members><basic-event name="d1"/><basic-event name="d2"/></members>
    <distribution><exponential><parameter name="rate"/><system-mission-time/></exponential></distribution>
    <factor level="2"><float value="0.2"/></factor>
  </define-CCF-group>
  <model-data>
    <define-house-event name="grid-down"/>
    <define-parameter name="rate" unit="hours-1"><mul><int value="2"/><float value="5e-5"/></mul></define-parameter>
    <define-parameter name="slip"><div><int value="1"/><int value="40"/></div></define-parameter>
    <define-basic-event name="valve">
      <GLM><float value="0.02"/><parameter name="rate"/><float value="0.001"/><system-mission-time/></GLM>
    </define-basic-event>
    <define-basic-event name="line"><float value="0.15"/></define-basic-event>
    <define-basic-event name="hatch"><float value="0.03"/></define-basic-event>
  </model-data>
</opsa-mef>
