from docs.gallery import files
from symmoran.text.files import write_whole

for path, text in files().items():
    write_whole(path, text)
    print(f"Wrote docs/{path.name}.")
