"""Posts a form with the standard library alone: as a MIME message, or urlencoded."""
import email.policy, os, sys, urllib.parse, urllib.request
from email.message import MIMEPart

url, *paths = sys.argv[1:]
if paths:
    form = MIMEPart(policy=email.policy.SMTP)
    name, doc = MIMEPart(policy=form.policy), MIMEPart(policy=form.policy)
    name.set_content("Zoë".encode(), "text", "plain", cte="quoted-printable", params={"charset": "utf-8"})
    name.add_header("Content-Disposition", "form-data", name="user[name]")
    doc.set_content(open(paths[0], "rb").read(), "application", "octet-stream")
    doc.add_header("Content-Disposition", "form-data", name="docs[]", filename=os.path.basename(paths[0]))
    form["Content-Type"] = "multipart/form-data"
    form.attach(name)
    form.attach(doc)
    body = form.as_bytes().split(b"\r\n\r\n", 1)[1]
    request = urllib.request.Request(url, body, {"Content-Type": str(form["Content-Type"])})
else:
    request = urllib.request.Request(url, urllib.parse.urlencode({"user[name]": "Zoë", "n": [1, 2]}, doseq=True).encode())
print(urllib.request.urlopen(request).read().decode())
