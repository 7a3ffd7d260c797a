<?xml version="1.0" encoding="UTF-8"?>
<!-- A plant trips twice a year. It is damaged if both feeds fail, and they share a valve. -->
<opsa-mef>
  <define-initiating-event name="trip" event-tree="after-trip">
    <frequency><float value="2"/></frequency>
  </define-initiating-event>
  <define-event-tree name="after-trip">
    <define-functional-event name="main-feed"/>
    <define-functional-event name="spare-feed"/>
    <define-sequence name="safe"/>
    <define-sequence name="damage"/>
    <initial-state>
      <fork functional-event="main-feed">
        <path state="success">
          <collect-formula><not><gate name="no-main"/></not></collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="failure">
          <collect-formula><gate name="no-main"/></collect-formula>
          <fork functional-event="spare-feed">
            <path state="success">
              <collect-formula><not><gate name="no-spare"/></not></collect-formula>
              <sequence name="safe"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="no-spare"/></collect-formula>
              <sequence name="damage"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="feeds">
    <define-gate name="no-main"><or><basic-event name="main-pump"/><basic-event name="valve"/></or></define-gate>
    <define-gate name="no-spare"><or><basic-event name="spare-pump"/><basic-event name="valve"/></or></define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="main-pump"><float value="0.01"/></define-basic-event>
    <define-basic-event name="spare-pump"><float value="0.05"/></define-basic-event>
    <define-basic-event name="valve"><float value="0.001"/></define-basic-event>
  </model-data>
</opsa-mef>
