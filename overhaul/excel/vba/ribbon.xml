<?xml version="1.0" encoding="UTF-8"?>
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="overhaulTab" label="Overhaul">
        <group id="overhaulPrepare" label="Prepare">
          <button id="overhaulNew" tag="new" label="New package" size="large" imageMso="FileNew"
                  onAction="OverhaulButton" supertip="Make a workbook to fill in, with notes and example rows."/>
          <button id="overhaulCheck" tag="check" label="Check" size="large" imageMso="Spelling"
                  onAction="OverhaulButton" supertip="Show how this workbook is understood, and go to the first problem."/>
        </group>
        <group id="overhaulDecide" label="Decide">
          <button id="overhaulPlan" tag="plan" label="Plan" size="large" imageMso="CalculateNow"
                  onAction="OverhaulButton" supertip="Find the cheapest jobs to send out so that the overhaul ends in time."/>
          <button id="overhaulReview" tag="review" label="Review" size="large" imageMso="RefreshAll"
                  onAction="OverhaulButton" supertip="Take up the Progress sheet, and say what to order now, hold or release."/>
        </group>
        <group id="overhaulExplain" label="Explain">
          <button id="overhaulPage" tag="page" label="What-if page" size="large" imageMso="WhatIfAnalysisMenu"
                  onAction="OverhaulButton" supertip="Try choices on a page in your browser. Nothing leaves this computer."/>
          <button id="overhaulReport" tag="report" label="Report" size="large" imageMso="CreateReport"
                  onAction="OverhaulButton" supertip="Write the report for the meeting, and open it in your browser."/>
        </group>
        <group id="overhaulRunning" label="While it runs">
          <button id="overhaulCancel" tag="cancel" label="Cancel" size="large" imageMso="CancelRequest"
                  onAction="OverhaulButton" supertip="Stop the work that the status bar shows."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
