' Takes the place of OverhaulHost, since LibreOffice on Linux has no Windows scripting objects.
Option Explicit

Public told As String
Public refusing As Boolean
Public protecting As Boolean

Public Function HostHome() As String
    HostHome = Environ("LOCALAPPDATA") & "/overhaul"
End Function

Public Function HostJoin(ByVal folder As String, ByVal leaf As String) As String
    HostJoin = folder & "/" & leaf
End Function

Public Function HostHasFile(ByVal path As String) As Boolean
    HostHasFile = Disk().exists(ConvertToURL(path))
End Function

Public Function HostInProtectedView() As Boolean
    HostInProtectedView = protecting
End Function

Public Sub HostMakeFolder(ByVal folder As String)
    If Not Disk().exists(ConvertToURL(folder)) Then Disk().createFolder ConvertToURL(folder)
End Sub

Public Sub HostRemoveFolder(ByVal folder As String)
    Disk().kill ConvertToURL(folder)
End Sub

Public Function HostRead(ByVal path As String) As String
    Dim stream As Object, content As String
    If Not Disk().exists(ConvertToURL(path)) Then Exit Function
    Set stream = CreateUnoService("com.sun.star.io.TextInputStream")
    stream.setInputStream Disk().openFileRead(ConvertToURL(path))
    stream.setEncoding "ISO-8859-1" ' a character for each byte, since it knows no UTF-16
    content = stream.readString(Array(), False)
    stream.closeInput
    Dim place As Long
    For place = 3 To Len(content) Step 2
        HostRead = HostRead & ChrW(AscW(Mid$(content, place, 1)) + 256& * AscW(Mid$(content, place + 1, 1)))
    Next
End Function

Public Sub HostWrite(ByVal path As String, ByVal content As String)
    Dim stream As Object, place As Long, code As Long
    Set stream = CreateUnoService("com.sun.star.io.TextOutputStream")
    stream.setOutputStream Disk().openFileWrite(ConvertToURL(path))
    stream.setEncoding "ISO-8859-1"
    stream.writeString ChrW(255) & ChrW(254)
    For place = 1 To Len(content)
        code = AscW(Mid$(content, place, 1)) And 65535
        stream.writeString ChrW(code Mod 256) & ChrW(code \ 256)
    Next
    stream.closeOutput
End Sub

Public Sub HostStart(ByVal program As String, ByVal ticket As String)
    If refusing Then Err.Raise 70
    Shell """" & program & """ -P -m overhaul excel run " & ticket, 0
End Sub

' Headless, Workbook.Save does nothing.
Public Sub HostSave(ByVal book As Object)
    Dim documents As Object, document As Object
    Set documents = StarDesktop.Components.createEnumeration()
    Do While documents.hasMoreElements()
        Set document = documents.nextElement()
        If document.Title = book.Name Then document.store
    Loop
End Sub

Public Sub HostTell(ByVal words As String, ByVal icon As Long)
    told = told & words
End Sub

Public Function HostAsk(ByVal saving As Boolean) As String
    HostAsk = Trial("new.xlsx")
End Function

Private Function Disk() As Object
    Set Disk = CreateUnoService("com.sun.star.ucb.SimpleFileAccess")
End Function
