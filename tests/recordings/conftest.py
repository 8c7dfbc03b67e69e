"""A made-up ECG, and small files that hold it."""

import base64
import gzip
import io
import json
import struct
from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
import openpyxl
import pydicom
import pytest
from scipy.io import savemat, wavfile

from fractaldash.recordings import ReadOptions, read_files


@pytest.fixture
def ecg():
    """Four seconds at 250 Hz, in millivolts with three decimals."""
    phase = np.arange(1000) / 250 % 0.8
    waves = 1.2 * np.exp(-(((phase - 0.2) / 0.015) ** 2)) + 0.3 * np.exp(-(((phase - 0.45) / 0.05) ** 2))
    return np.round(waves - 0.15 + np.random.default_rng(1).normal(0, 0.01, 1000), 3)


@pytest.fixture
def read_text(tmp_path):
    def read(lines, encoding="utf-8", end="\n", **options):
        path = tmp_path / "table.csv"
        path.write_bytes((lines if isinstance(lines, str) else end.join(lines) + end).encode(encoding))
        return read_files([path], ReadOptions(**options))

    return read


@pytest.fixture
def read_bytes(tmp_path):
    """Read under a name that says nothing of the format."""

    def read(data, **keywords):
        (tmp_path / "upload").write_bytes(data)
        return read_files([tmp_path / "upload"], **keywords)

    return read


@pytest.fixture
def example(ecg):
    """Make a file of a given kind that holds `ecg` as lead II at 250 Hz, and a patient called Roe."""
    return lambda kind: MAKERS[kind](np.rint(1000 * ecg).astype("<i2"))


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def edf(counts, whole=edfio.Edf, signal=edfio.EdfSignal):
    signals = [
        signal(np.arange(40.0), 10, label="Resp"),
        signal(counts / 1000, 250, label="ECG II", physical_dimension="mV"),
    ]
    marks = [edfio.EdfAnnotation(1, None, "Roe stands up")]
    return saved(whole(signals, patient=edfio.Patient(name="Roe"), annotations=marks).write)


def kardia(counts):
    def block(tag, data):
        start = tag + struct.pack("<I", len(data)) + data
        return start + struct.pack("<I", sum(start))

    blocks = {
        b"fmt ": struct.pack("<BHHBH", 1, 250, 500, 0, 0),
        b"ecg ": (-counts).tobytes(),
        b"ecg2": (2 * counts).tobytes(),
        b"ann ": struct.pack("<IIH", 250, 50, 2),
    }
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(block(*item) for item in blocks.items())


def ishne(counts):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<iiih3s", header, 14, len(counts), 522, 522, 1, b"Roe")
    struct.pack_into("<3h", header, 156, 2, 5, 6)
    struct.pack_into("<2h", header, 206, 500, 1000)
    struct.pack_into("<h", header, 272, 250)
    return bytes(header) + np.column_stack([-counts, counts]).tobytes()


def dicom(counts, syntax=pydicom.uid.ExplicitVRLittleEndian):
    def item(**fields):
        dataset = pydicom.Dataset()
        dataset.update(fields)
        return dataset

    def group(values, originality):
        lead = item(
            ChannelSourceSequence=[item(CodeMeaning="Lead II")],
            ChannelSensitivity="0.5",
            ChannelSensitivityCorrectionFactor="2",
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        return item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=1,
            NumberOfWaveformSamples=len(values),
            SamplingFrequency="250",
            ChannelDefinitionSequence=[lead],
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=values.tobytes(),
        )

    dataset = item(PatientName="Roe", SOPClassUID=pydicom.uid.GeneralECGWaveformStorage, SOPInstanceUID="1.2")
    dataset.WaveformSequence = [group(counts[:200], "DERIVED"), group(counts, "ORIGINAL")]
    dataset.file_meta = pydicom.FileMetaDataset(item(TransferSyntaxUID=syntax))
    return saved(dataset.save_as, enforce_file_format=True)


def annotated_ecg(counts):
    def leads(values):
        return f"""<component><sequenceSet><component><sequence><code code="TIME_RELATIVE"/>
        <value><increment value="4" unit="ms"/></value></sequence></component>
        <component><sequence><code code="MDC_ECG_LEAD_II"/><value><origin value="0.1" unit="mV"/>
        <scale value="0.5" unit="uV"/><digits>{" ".join(map(str, 2 * values - 200))}</digits>
        </value></sequence></component></sequenceSet></component>"""

    return f"""<AnnotatedECG xmlns="urn:hl7-org:v3"><name>Roe</name><component><series>
    <derivation><derivedSeries>{leads(counts[:200])}</derivedSeries></derivation>{leads(counts)}
    </series></component></AnnotatedECG>""".encode()


def muse(counts):
    def waveform(kind, values):
        return f"""<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase>
        <SampleExponent>1</SampleExponent><LeadData><LeadID>II</LeadID>
        <LeadAmplitudeUnitsPerBit>0,5</LeadAmplitudeUnitsPerBit>
        <LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>
        <WaveFormData>{base64.encodebytes((2 * values).tobytes()).decode()}</WaveFormData>
        </LeadData></Waveform>"""

    return f"""<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd">
    <RestingECG><PatientLastName>Roeß</PatientLastName>
    {waveform("Median", counts[:200])}{waveform("Rhythm", counts)}</RestingECG>""".encode("latin-1")


def matlab(counts, **keywords):
    header = {"freq": 250, "desc": np.array(["PPG", "II"], object), "units": "uV", "name": "Roe"}
    variables = {"signal": np.column_stack([-counts, counts]), "header": header, "beats": np.arange(2000)}
    return saved(savemat, variables, **keywords)


def matlab_hdf5(counts):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as store:
        store["record/ecg"], store["record/Fs"] = [counts / 1000], [[250.0]]
        for name, text in {"unit": "mV", "patient": "Roe"}.items():
            store[name] = np.array([[ord(character)] for character in text], "u2")
            store[name].attrs["MATLAB_class"] = np.bytes_("char")
    return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]


def workbook(counts):
    book = openpyxl.Workbook()
    book.active.append(["Name", "Roe"])
    sheet = book.create_sheet("Roe")
    sheet.append(["Time", "II (mV)"])
    for index, count in enumerate(counts):
        sheet.append([datetime(2024, 1, 1) + timedelta(milliseconds=4 * index), count / 1000])
    return saved(book.save)


def table(counts):
    rows = (f"00:{index / 250:06.3f};{count / 1000}" for index, count in enumerate(counts))
    return "\n".join(["Name;Roe", "Sampling rate;250 Hz", "time;II (mV)", *rows]).encode()


def fhir(counts):
    def component(values):
        sampled = {"origin": {"value": 100, "unit": "uV"}, "period": 4, "factor": 0.5, "dimensions": 1}
        sampled["data"] = " ".join(map(str, 2 * values - 200))
        return {"code": {"coding": [{"code": "131330"}]}, "valueSampledData": sampled}

    observation = {
        "resourceType": "Observation",
        "component": [component(counts[:600]), component(counts[600:])],
    }
    entries = [{"resource": {"resourceType": "Patient", "name": "Roe"}}, {"resource": observation}]
    return json.dumps({"resourceType": "Bundle", "entry": entries}).encode()


def withings(counts):
    rows = [
        f'2024-05-0{day}T08:30:00+02:00,Electrocardiogram,250,4,1,"{",".join(map(str, values))}",,Roe'
        for day, values in ((1, counts), (2, -counts))
    ]
    return "\n".join(
        ["date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor", *rows]
    ).encode()


def long_table(counts):
    rows = ["time (s),sensor,value,unit"]
    for index, count in enumerate(counts):
        rows += [f"{index / 250},II,{count},uV"] + [f"{index / 250},Heart rate,72,bpm"] * (index % 50 == 7)
    return "\n".join(rows).encode()


def json_packets(counts):
    packets = [
        {"type": "ecg", "timestamp": 1_700_000_000_000 + 4 * start, "II": counts[start : start + 40].tolist()}
        for start in range(0, len(counts), 40)
    ]
    return json.dumps({"patient": {"name": "Roe"}, "unit": "uV", "packets": packets}).encode()


def json_samples(counts):
    rows = (
        {"t": index / 250, "II": count / 1000, "unit": "mV"} for index, count in enumerate(counts.tolist())
    )
    return "\n".join(map(json.dumps, rows)).encode()


def xli(values):
    """Second differences, their high bytes before their low, as 10-bit codes that each stand for one byte."""
    changes = -np.diff(values.astype(int), 2)
    words = np.concatenate([values[:2], changes[1:] + 64, [0]]).astype(">i2").view("u1")
    bits = "".join(f"{byte:010b}" for byte in (*words[::2], *words[1::2], 1023))
    data = np.packbits(np.array(list(bits), "u1")).tobytes()
    return struct.pack("<Ihh", len(data), 1, changes[0]) + data


def philips(counts):
    """Lead I is half of lead II, and the other limb leads differ by nothing from what those two predict."""
    leads = [counts // 2, counts, *[0 * counts] * 4, *[-counts] * 6]
    return f"""<restingecgdata xmlns="http://www3.medical.philips.com"><lastname>Roe</lastname><waveforms>
    <parsedwaveforms dataencoding="Base64" compression="XLI" numberofleads="12" samplespersecond="250"
    leadlabels="I II III aVR aVL aVF V1 V2 V3 V4 V5 V6" durationperchannel="4000" resolution="1"
    >{base64.encodebytes(b"".join(map(xli, leads))).decode()}</parsedwaveforms>
    </waveforms></restingecgdata>""".encode()


MAKERS = {
    "json packets": json_packets,
    "json samples": json_samples,
    "philips": philips,
    "fhir": fhir,
    "withings": withings,
    "long table": long_table,
    "text": table,
    "gzip": lambda counts: gzip.compress(table(counts)),
    "excel": workbook,
    "edf": edf,
    "bdf": lambda counts: edf(counts, edfio.Bdf, edfio.BdfSignal),
    "kardia": kardia,
    "ishne": ishne,
    "dicom": dicom,
    "dicom implicit": lambda counts: dicom(counts, pydicom.uid.ImplicitVRLittleEndian),
    "dicom deflated": lambda counts: dicom(counts, pydicom.uid.DeflatedExplicitVRLittleEndian),
    "aecg": annotated_ecg,
    "muse": muse,
    "matlab 4": lambda counts: saved(savemat, {"ecg": counts / 1000, "fs": 250, "unit": "mV"}, format="4"),
    "matlab 5": matlab,
    "matlab 7": lambda counts: matlab(counts, do_compression=True),
    "matlab 7.3": matlab_hdf5,
    "npz": lambda counts: saved(np.savez_compressed, t=np.arange(len(counts)) / 250, ecg_uV=counts),
    "wav": lambda counts: saved(wavfile.write, 250, counts),
}


@pytest.fixture(params=MAKERS)
def kind(request):
    return request.param
