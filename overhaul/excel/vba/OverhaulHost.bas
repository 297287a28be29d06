' What depends on Windows and on Excel itself: files, starting the planner, and messages.
' VBA's own Open, Shell and MsgBox know only the local code page, so they are not used for these.
Option Explicit
Option Private Module

Private Function Disk() As Object
    Set Disk = CreateObject("Scripting.FileSystemObject")
End Function

' The folder that the add-in and the planner share.
Public Function HostHome() As String
    HostHome = CreateObject("WScript.Shell").Environment("Process").Item("LOCALAPPDATA") & "\overhaul"
End Function

Public Function HostJoin(ByVal folder As String, ByVal leaf As String) As String
    HostJoin = Disk().BuildPath(folder, leaf)
End Function

Public Function HostHasFile(ByVal path As String) As Boolean
    HostHasFile = Disk().FileExists(path)
End Function

Public Sub HostMakeFolder(ByVal folder As String)
    If Not Disk().FolderExists(folder) Then Disk().CreateFolder folder
End Sub

Public Sub HostRemoveFolder(ByVal folder As String)
    On Error Resume Next ' what is left is swept up by a later run
    Disk().DeleteFolder folder, True
End Sub

' The text of a UTF-16 file; empty if it is not there, or is being replaced.
Public Function HostRead(ByVal path As String) As String
    Dim stream As Object
    On Error Resume Next
    HostRead = ""
    Set stream = Disk().OpenTextFile(path, 1, False, -1)
    HostRead = stream.ReadAll
    stream.Close
End Function

Public Sub HostWrite(ByVal path As String, ByVal content As String)
    Dim stream As Object
    Set stream = Disk().CreateTextFile(path, True, True)
    stream.Write content
    stream.Close
End Sub

' Starts the planner and does not wait. No shell is involved, and the ticket is only digits.
Public Sub HostStart(ByVal program As String, ByVal ticket As String)
    CreateObject("Shell.Application").ShellExecute CVar(program), CVar("-P -m overhaul excel run " & ticket), CVar(HostHome()), "open", 1
End Sub

' ActiveWorkbook does not give a workbook that is in Protected View.
Public Function HostInProtectedView() As Boolean
    HostInProtectedView = Not (Application.ActiveProtectedViewWindow Is Nothing)
End Function

' A read-only workbook would be saved under another name, where no review would find it.
Public Sub HostSave(ByVal book As Object)
    If Not book.ReadOnly Then book.Save
End Sub

Public Sub HostTell(ByVal words As String, ByVal icon As Long)
    On Error Resume Next
    CreateObject("WScript.Shell").Popup words, 0, "Overhaul", icon + 65536 ' in front
    If Err.Number <> 0 Then MsgBox words, icon, "Overhaul"
End Sub

' The file that the user picks, or an empty text.
Public Function HostAsk(ByVal saving As Boolean) As String
    Dim picked As Variant
    If saving Then
        picked = Application.GetSaveAsFilename("package.xlsx", "Workbook (*.xlsx),*.xlsx", 1, "New package")
    Else
        picked = Application.GetOpenFilename("Packages and schedules,*.xls*;*.ods;*.csv;*.xer;*.xml;*.json", 1, "Which package?")
    End If
    If VarType(picked) = vbString Then HostAsk = picked
End Function
