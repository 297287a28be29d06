' A planner who presses the buttons, and notes after each what is on the screen.
Option Explicit

Private notes As String

Public Function Trial(ByVal leaf As String) As String
    Trial = HostRead(HostJoin(HostHome(), "trial.txt")) & "/" & leaf
End Function

Public Sub LiveThrough()
    On Error GoTo Failed
    ShowBook Trial("tug.xlsx")
    ActiveWorkbook.Worksheets("Shops").Range("B2").Value = "many"
    Press "problem", "plan"
    ActiveWorkbook.Worksheets("Shops").Range("B2").Value = 1
    ActiveWorkbook.Worksheets("Overhauls").Range("D2").Value = 0.9
    Press "check", "check"
    Press "plan", "plan"
    ActiveWorkbook.Worksheets("Progress").Range("B2").Value = DateSerial(2047, 3, 5)
    ActiveWorkbook.Worksheets("Progress").Range("F7").Value = "soon"
    Press "slip", "review"
    ActiveWorkbook.Worksheets("Progress").Range("F7").Value = "ordered"
    Press "review", "review"
    LaterWeeks
    Press "report", "report"
    Press "page", "page"
    Press "new", "new"
    ShowBook Trial("barge-setup.xlsx")
    ActiveWorkbook.Worksheets("Shops").Range("B2").Value = 3
    ShowBook Trial("old/barge-plan.xlsx")
    ShowBook Trial("barge.xlsx")
    Press "namesake", "plan"
    protecting = True
    Press "protected", "plan"
    protecting = False
    Application.Workbooks.Add
    ActiveSheet.Range("A1").Value = "Job"
    Press "unsaved", "plan"
    ShowBook Trial("frigate.xlsx")
    Press "cancel", "plan"
    refusing = True
    Press "blocked", "check"
Failed:
    If Err.Number <> 0 Then notes = notes & "error" & vbTab & Replace(Err.Description, vbLf, " ") & " at " & Erl & vbLf
    Auto_Close
    HostWrite HostJoin(HostHome(), "notes.txt"), notes
End Sub

' The package is in front every other week.
Private Sub LaterWeeks()
    Dim week As Long
    For week = 1 To 4
        ActiveWorkbook.Worksheets("Progress").Range("B2").Value = DateSerial(2047, 3, Choose(week, 11, 18, 25, 28))
        ActiveWorkbook.Worksheets("Progress").Cells(RowOf("keel"), 7).Value = Choose(week, 40, 80, 120, 144)
        If week = 2 Then ShowBook Trial("tug.xlsx")
        Press "week " & week, "review"
    Next
End Sub

Private Function RowOf(ByVal job As String) As Long
    Dim place As Long
    For place = 7 To 12
        If ActiveWorkbook.Worksheets("Progress").Cells(place, 1).Value = job Then RowOf = place
    Next
End Function

Private Sub Press(ByVal stage As String, ByVal button As String)
    Dim waits As Long, shown As String
    told = ""
    OverhaulPress button
    If stage = "cancel" Then OverhaulPress "cancel"
    Do While OverhaulStatus() <> "" And waits < 3000
        shown = OverhaulStatus()
        Wait 100 ' lets Application.OnTime fire
        waits = waits + 1
    Loop
    notes = notes & Join(Array(stage, ActiveWorkbook.Name, ActiveSheet.Name, ActiveCell.Address, _
        CStr(waits), shown, Replace(told, vbLf, " ")), vbTab) & vbLf
End Sub
