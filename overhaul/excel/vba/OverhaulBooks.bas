' The open workbooks: handing them to the planner, and showing what it answers.
Option Explicit
Option Private Module

Public Const REFUSED As Long = 1001 ' the number of an error whose description is for the planner

' Lines for the request that name a copy of each open workbook of this overhaul.
' With `replacing`, its plan workbook is saved and closed, and `closed` names it.
Public Function CopyBooks(ByVal active As Object, ByVal folder As String, ByVal replacing As Boolean, ByRef closed As String) As String
    Dim book As Object, plan As Object, copied As String, place As Long
    For place = 1 To Application.Workbooks.Count
        Set book = Application.Workbooks(place)
        If book.Path = active.Path And Belongs(book.Name, active.Name) Then
            If replacing And IsPlan(book) Then
                If Not WasSaved(book) Then ' closing it would lose what was typed
                    Err.Raise REFUSED, "Overhaul", book.Name & " could not be saved. " & _
                        "If it is read-only, have whoever has it open close it."
                End If
                Set plan = book
            End If
            ' A plan workbook that is as it lies on the disk must not look edited.
            If Not (IsPlan(book) And book.Saved And InStr(PlaceOf(book), "://") = 0) Then
                copied = "copy" & CStr(place) & Mid$(book.Name, Len(Stem(book.Name)) + 1)
                book.SaveCopyAs HostJoin(folder, copied)
                CopyBooks = CopyBooks & "copy" & vbTab & PlaceOf(book) & vbTab & copied & vbLf
            End If
        End If
    Next
    If Not plan Is Nothing Then
        closed = PlaceOf(plan)
        plan.Close False
    End If
End Function

' A workbook's path, or on OneDrive its web address.
Public Function PlaceOf(ByVal book As Object) As String
    If InStr(book.Path, "://") > 0 Then
        PlaceOf = book.Path & "/" & book.Name
    Else
        PlaceOf = HostJoin(book.Path, book.Name)
    End If
End Function

' Opens a workbook that was just written. Gives what to tell the planner if it cannot.
' Excel holds only one workbook of each name, and an open one of that name is not this one.
Public Function OpenFresh(ByVal path As String) As String
    On Error GoTo Failed
    If Namesake(path) Is Nothing Then
        Application.Workbooks.Open path
    Else
        OpenFresh = "Another workbook of the same name is open. Close it, and open " & path & "."
    End If
    Exit Function
Failed:
    OpenFresh = path & " was written, but Excel could not open it. " & Err.Description
End Function

' Brings a workbook to the front, if it can be opened.
Public Function ShowBook(ByVal path As String) As Object
    Dim book As Object
    On Error Resume Next ' the message that follows matters more
    Set book = Namesake(path)
    If book Is Nothing Then Set book = Application.Workbooks.Open(path) Else book.Activate
    Set ShowBook = book
End Function

' Selects a cell, as far as it can be found. A text file has one sheet, with no name.
Public Sub ShowCell(ByVal path As String, ByVal sheetName As String, ByVal address As String)
    Dim book As Object, page As Object
    On Error Resume Next ' the message names the cell in any case
    Set book = ShowBook(path)
    If sheetName = "" Then Set page = book.Worksheets(1) Else Set page = book.Worksheets(sheetName)
    page.Activate
    If address <> "" Then page.Range(address).Select
End Sub

Private Function Namesake(ByVal path As String) As Object
    Dim leaf As String, place As Long
    leaf = Replace(path, "\", "/")
    leaf = Mid$(leaf, InStrRev(leaf, "/") + 1)
    Set Namesake = Nothing
    For place = 1 To Application.Workbooks.Count
        If LCase$(Application.Workbooks(place).Name) = LCase$(leaf) Then Set Namesake = Application.Workbooks(place)
    Next
End Function

Private Function WasSaved(ByVal book As Object) As Boolean
    On Error GoTo Failed
    If Not book.Saved Then HostSave book
    WasSaved = book.Saved
Failed:
End Function

Private Function IsPlan(ByVal book As Object) As Boolean
    Dim place As Long
    For place = 1 To book.Worksheets.Count
        If book.Worksheets(place).Name = "Overhaul origin" Then IsPlan = True
        If book.Worksheets(place).Name = "Shop outlook" And LCase$(Right$(book.Name, 10)) = "-plan.xlsx" Then IsPlan = True
    Next
End Function

Private Function Stem(ByVal leaf As String) As String
    Stem = leaf
    If InStrRev(leaf, ".") > 0 Then Stem = Left$(leaf, InStrRev(leaf, ".") - 1)
End Function

' Whether the planner may read the workbook `leaf` when it works on `front`.
Private Function Belongs(ByVal leaf As String, ByVal front As String) As Boolean
    Belongs = (Family(leaf) = Family(front)) Or (LCase$(leaf) = "setup.xlsx")
End Function

' What yard.csv, yard-setup.xlsx and yard-plan.xlsx have in common.
Private Function Family(ByVal leaf As String) As String
    Dim bare As String
    bare = LCase$(Stem(leaf))
    If Right$(bare, 5) = "-plan" Then bare = Left$(bare, Len(bare) - 5)
    If Right$(bare, 6) = "-setup" Then bare = Left$(bare, Len(bare) - 6)
    Family = bare
End Function
