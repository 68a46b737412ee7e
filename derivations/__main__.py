from derivations import GENERATED, run, script_names
from symmoran.text.files import make_folder, write_whole

files = {}
for script in script_names():
    files |= run(script)
    print(f"{script}: checked")
for path, text in files.items():
    make_folder(path.parent)
    write_whole(path, text)
for path in GENERATED.glob("*/*"):
    if path.is_file() and path not in files:
        print(f"{path.relative_to(GENERATED.parent)} belongs to no script; remove it.")
