"""Small files as Unity, COLMAP and NoLimits write them."""

import numpy as np


def _value(value):
    if np.ndim(value):
        return "{{x: {}, y: {}, z: {}}}".format(*map(_value, value))
    return repr(float(value)).replace("inf", "Infinity")


def clip(keys, wrap=2, loop=0, stop=0):
    """Keys are (time, value, in slope, out slope), of numbers or of vectors."""
    section = "m_PositionCurves" if np.ndim(keys[0][1]) else "m_FloatCurves"
    lines = ["%YAML 1.1", "%TAG !u! tag:unity3d.com,2011:", "--- !u!74 &7400000", "AnimationClip:"]
    lines += ["  m_Name: Clip", f"  {section}:", "  - curve:", "      m_Curve:"]
    for key in keys:
        lines.append("      - serializedVersion: 3")
        for name, value in zip(("time", "value", "inSlope", "outSlope"), key, strict=True):
            lines.append(f"        {name}: {_value(value)}")
    lines += ["      m_PreInfinity: 2", f"      m_PostInfinity: {wrap}", "    attribute: amount"]
    lines += ["    path: ", "  m_AnimationClipSettings:", f"    m_StopTime: {stop}"]
    return "\n".join([*lines, f"    m_LoopTime: {loop}", ""])


def hermite(keys, time):
    """Where the clip is, in Blender's axes."""
    index = min(np.searchsorted([key[0] for key in keys], time, "right"), len(keys) - 1)
    (t0, a, _, out), (t1, b, into, _) = keys[index - 1], keys[index]
    t, a, b = (time - t0) / (t1 - t0), np.array(a), np.array(b)
    bend = t * (1 - t) * (t1 - t0) * ((1 - t) * np.array(out) - t * np.array(into))
    x, y, z = a + (b - a) * t * t * (3 - 2 * t) + bend
    return np.array([-x, -z, y])


def images(quaternions, centres):
    """Cameras at `centres`, listed last first."""
    lines = ["#   IMAGE_ID, QW, QX, QY, QZ, TX, TY, TZ, CAMERA_ID, NAME"]
    for index, (q, c) in reversed(list(enumerate(zip(quaternions, centres, strict=True)))):
        turned = c + 2 * np.cross(q[1:], np.cross(q[1:], c) + q[0] * c)
        numbers = " ".join(map(_value, [*q, *-turned]))
        lines += [f"{index + 1} {numbers} 1 shot {index}.jpg", "10.5 20.5 -1 " * (index % 6)]
    return "\n".join(lines) + "\n"


def coaster(points, fronts, ups):
    """From vectors in Blender's axes."""
    names = ["No.", *(side + axis for side in ("Pos", "Front", "Left", "Up") for axis in "XYZ")]
    vectors = (points, fronts, np.cross(ups, fronts), ups)
    rows = np.hstack([each[:, [0, 2, 1]] * (1, 1, -1) for each in vectors])
    lines = ["\t".join([str(i + 1), *(f"{v:.6f}" for v in row)]) for i, row in enumerate(rows)]
    return "\n".join(["\t".join(f'"{name}"' for name in names), *lines, ""])


def banked_loop(count=60, bank=0.4):
    """Points, fronts and ups of a vertical loop that drifts sideways and leans."""
    t = np.linspace(0, 2 * np.pi, count)
    points = np.column_stack([0.5 * t, 10 * np.sin(t), 10 - 10 * np.cos(t)])
    fronts = np.column_stack([0.5 + 0 * t, 10 * np.cos(t), 10 * np.sin(t)]) / np.hypot(10, 0.5)
    ups = np.column_stack([0 * t, -np.sin(t), np.cos(t)])
    return points, fronts, np.cos(bank) * ups + np.sin(bank) * np.cross(fronts, ups)
