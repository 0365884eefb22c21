from gaitctl.models.emg import muscle_activity

calf = muscle_activity(time_s, values, mains_hz=60)  # also takes form, rest and peak
print(calf.form, calf.envelope.max(), calf.level.mean(), calf.onsets_s, calf.offsets_s)
