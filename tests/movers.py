"""Objects that move by themselves over 40 frames, and followers that watch them."""

from scenes import add, armature, follow, key, make_path


def mover(name="Mover"):
    obj = add(name)
    key(obj, "location", f40=(20, -30, 9), f1=(0, 30, 5))
    return obj


def watching(target, path=None, name="Eye"):
    return follow(path or make_path(), add(name), orientation="LOOK_AT", target=target.name)


def posed_rig():
    rig = armature(location=(0, 30, 5))
    for bone, end in zip(rig.pose.bones, [(3, 4, 5), (-20, 0, 2)], strict=True):
        key(bone, "location", f40=end, f1=(0, 0, 0))
    return rig
