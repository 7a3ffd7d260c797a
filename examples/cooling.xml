<?xml version="1.0" encoding="UTF-8"?>
<!-- Cooling is lost without power, or when two of three pump trains are down. Rates are per hour. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or>
        <gate name="no-power"/>
        <atleast min="2">
          <gate name="train-a"/>
          <gate name="train-b"/>
          <gate name="train-c"/>
        </atleast>
      </or>
    </define-gate>
    <define-gate name="no-power">
      <and><basic-event name="grid"/><basic-event name="diesel"/></and>
    </define-gate>
    <define-gate name="train-a">
      <or><basic-event name="pump-a"/><basic-event name="intake"/></or>
    </define-gate>
    <define-gate name="train-b">
      <or><basic-event name="pump-b"/><basic-event name="intake"/></or>
    </define-gate>
    <define-gate name="train-c">
      <label>The diesel does not feed this train.</label>
      <or><basic-event name="pump-c"/><basic-event name="grid"/></or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-rate" unit="hours-1"><float value="3e-5"/></define-parameter>
    <define-parameter name="pump">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-parameter>
    <define-basic-event name="pump-a"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="pump-b"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="pump-c"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.01"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.05"/></define-basic-event>
    <define-basic-event name="intake"><float value="0.0002"/></define-basic-event>
  </model-data>
</opsa-mef>
