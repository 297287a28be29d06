' The ribbon's buttons. Each leaves a request in a folder, starts the planner, and returns at once.
' OverhaulTick then looks into that folder once a second, so that Excel is never held up.
Option Explicit

Private Const PATIENCE As Long = 60 ' looks without a sign of life, before giving up
Private Const ICON_NOTE As Long = 64
Private Const ICON_PROBLEM As Long = 48

Private folder As String     ' of the request under way, if any
Private pageFolder As String ' the what-if page is served for as long as this exists
Private closedBook As String
Private lastStatus As String
Private silence As Long
Private nextLook As Date

Public Sub OverhaulButton(control As Object)
    OverhaulPress control.Tag
End Sub

Public Sub OverhaulPress(ByVal button As String)
    On Error GoTo Failed
    If button = "cancel" Then
        If folder <> "" Then HostWrite HostJoin(folder, "cancel"), ""
    ElseIf folder <> "" Then
        HostTell "The planner is still at work. Wait for it, or press Cancel.", ICON_NOTE
    Else
        Launch button
    End If
    Exit Sub
Failed:
    If Err.Number = REFUSED Then
        GiveUp Err.Description
    Else
        GiveUp "The planner could not be started. " & Err.Description & vbLf & vbLf & Blocked()
    End If
End Sub

' What the planner is doing; empty when it is idle. For macros that press a button and wait.
Public Function OverhaulStatus() As String
    If folder <> "" Then OverhaulStatus = "Overhaul: " & IIf(lastStatus = "", "starting", lastStatus)
End Function

Public Sub OverhaulTick()
    Dim answer As String, status As String
    On Error GoTo Failed
    If folder = "" Then Exit Sub
    answer = HostRead(HostJoin(folder, "answer.txt"))
    If answer <> "" Then
        Finish answer
        Exit Sub
    End If
    status = HostRead(HostJoin(folder, "status.txt"))
    If status <> "" And status <> lastStatus Then
        lastStatus = status
        silence = 0
        Application.StatusBar = OverhaulStatus()
    End If
    silence = silence + 1
    If silence <= PATIENCE Then
        LookAgain
    ElseIf lastStatus = "" Then
        GiveUp "The planner did not start." & vbLf & vbLf & Blocked()
    Else
        GiveUp "The planner stopped without an answer. Nothing that you typed is lost. Try again."
    End If
    Exit Sub
Failed:
    GiveUp "The answer could not be shown: " & Err.Description
End Sub

' Excel runs this as it closes. The planner stops once its folder is gone.
Public Sub Auto_Close()
    On Error Resume Next
    If folder <> "" Then Application.OnTime nextLook, TickName(), , False
    If folder <> "" Then HostRemoveFolder folder
    If pageFolder <> "" Then HostRemoveFolder pageFolder
    folder = ""
    pageFolder = ""
End Sub

Private Sub Launch(ByVal button As String)
    Dim program As String, ticket As String, file As String, request As String, book As Object
    program = HostRead(HostJoin(HostHome(), "python.txt"))
    If Not HostHasFile(program) Then
        Err.Raise REFUSED, "Overhaul", "The planner is not installed for this user. Run Install.cmd, or overhaul excel install."
    End If
    If HostInProtectedView() Then
        Err.Raise REFUSED, "Overhaul", "This workbook is in Protected View. Choose Enable Editing, and press again."
    End If
    If button <> "new" Then Set book = InFront()
    If book Is Nothing Then file = HostAsk(button = "new") Else file = PlaceOf(book)
    If file = "" Then Exit Sub

    Randomize
    ticket = CStr(CLng(Timer)) & CStr(CLng(Rnd * 999999))
    HostMakeFolder HostJoin(HostHome(), "requests")
    folder = HostJoin(HostJoin(HostHome(), "requests"), ticket)
    HostMakeFolder folder
    request = "button" & vbTab & button & vbLf & "file" & vbTab & file & vbLf
    If Not book Is Nothing Then
        If Not book.Saved Then request = request & "unsaved" & vbTab & "yes" & vbLf
        request = request & CopyBooks(book, folder, button = "plan" Or button = "review", closedBook)
    End If
    HostWrite HostJoin(folder, "request.txt"), request
    HostStart program, ticket
    lastStatus = ""
    silence = 0
    Application.StatusBar = OverhaulStatus()
    LookAgain
End Sub

' The workbook to work on, or Nothing where Excel shows none or a blank one.
Private Function InFront() As Object
    Dim book As Object
    Set book = Application.ActiveWorkbook
    Set InFront = Nothing
    If book Is Nothing Then Exit Function
    If book.Path <> "" Then
        Set InFront = book
    ElseIf Not book.Saved Then
        Err.Raise REFUSED, "Overhaul", "Save " & book.Name & " first, so that its plan has a folder to go to."
    End If
End Function

Private Sub Finish(ByVal answer As String)
    Dim entry As Variant, parts As Variant, words As String, icon As Long, reopen As String
    If InStr(vbLf & answer, vbLf & "serving") > 0 Then
        If pageFolder <> "" Then HostRemoveFolder pageFolder
        pageFolder = folder
        folder = ""
    End If
    reopen = closedBook
    Rest
    If reopen <> "" And InStr(vbLf & answer, vbLf & "open" & vbTab) = 0 Then ShowBook reopen
    icon = ICON_NOTE
    For Each entry In Split(answer, vbLf)
        parts = Split(entry & vbTab, vbTab)
        Select Case parts(0)
            Case "open": words = words & Paragraph(OpenFresh(parts(1)))
            Case "select": ShowCell parts(1), parts(2), parts(3)
            Case "say": words = words & Paragraph(parts(1))
            Case "failed": icon = ICON_PROBLEM
        End Select
    Next
    If words <> "" Then HostTell words, icon
End Sub

Private Function Paragraph(ByVal words As String) As String
    If words <> "" Then Paragraph = words & vbLf & vbLf
End Function

Private Sub GiveUp(ByVal words As String)
    Dim reopen As String
    On Error Resume Next
    reopen = closedBook
    Rest
    If reopen <> "" Then ShowBook reopen
    HostTell words, ICON_PROBLEM
End Sub

Private Sub Rest()
    If folder <> "" Then HostRemoveFolder folder
    folder = ""
    closedBook = ""
    Application.StatusBar = False
End Sub

Private Sub LookAgain()
    nextLook = Now + TimeSerial(0, 0, 1)
    Application.OnTime nextLook, TickName()
End Sub

Private Function TickName() As String
    TickName = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!OverhaulTick"
End Function

Private Function Blocked() As String
    Blocked = "Some firms do not let Office start other programs. If yours is one, run " & _
        "'overhaul watch' on the package in a terminal: it reviews whenever you save."
End Function
