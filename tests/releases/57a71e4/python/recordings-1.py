from gaitctl.recording import ColumnMapping, open_recording

recording = open_recording("GaCo01_01.txt", ColumnMapping(leg="left"))
for chunk in recording.chunks():  # A dict of arrays. read() gives every row at once.
    print(chunk["time_s"][-1], chunk["fsr_heel_n"].max())
print(recording.warnings)  # Complete after the last row.
