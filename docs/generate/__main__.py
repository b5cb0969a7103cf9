from docs.generate import page_paths, render

for page in page_paths():
    text = page.read_text(encoding="utf-8")
    if (current := render(page, text)) != text:
        page.write_text(current, encoding="utf-8")
        print(f"wrote {page}")
