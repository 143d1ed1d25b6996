"""Reads and writes the register with zeep, from the published WSDL.

Usage: client.py WSDL-FOLDER API-URL DEMO-FOLDER ORGANISATION-UUID PARENT-UUID

zeep has no holder-of-key profile, so HolderOfKey adds one from lxml and openssl.
"""
import base64
import datetime
import hashlib
import ssl
import subprocess
import sys
import uuid
from collections.abc import Callable
from typing import Any

import requests
import zeep
from lxml import etree

wsdl, api, demo, organisation, parent = sys.argv[1:]
sys.stdout.reconfigure(encoding="utf-8")

WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
WSSE, WSU = WSS + "wssecurity-secext-1.0.xsd", WSS + "wssecurity-utility-1.0.xsd"
SAML_PROFILE = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1"
TRUST = "http://docs.oasis-open.org/ws-sx/ws-trust/200512"
DS, C14N = "http://www.w3.org/2000/09/xmldsig#", "http://www.w3.org/2001/10/xml-exc-c14n#"


def session() -> requests.Session:
    made = requests.Session()
    made.verify, made.trust_env = f"{demo}/ca.pem", False
    return made


def canonical(element: etree._Element) -> bytes:
    return etree.tostring(element, method="c14n", exclusive=True)


class HolderOfKey:
    def __init__(self, system: str) -> None:
        certificate, self.key = f"{demo}/{system}.crt", f"{demo}/{system}.key"
        with open(certificate) as file:
            der = ssl.PEM_cert_to_DER_cert(file.read())
        reply = session().post(f"{api}/runtime/api/rest/wstrust/v1/issue", cert=(certificate, self.key), json={
            "TokenType": SAML_PROFILE + "#SAMLV2.0", "RequestType": TRUST + "/Issue", "KeyType": TRUST + "/PublicKey",
            "AnvenderKontekst": {"Cvr": "11111111"}, "UseKey": base64.b64encode(der).decode(), "OnBehalfOf": None,
            "AppliesTo": {"EndpointReference": {"Address": "http://stoettesystemerne.dk/service/organisation/3"}},
        })
        reply.raise_for_status()
        self.token = base64.b64decode(reply.json()["RequestedSecurityToken"]["Assertion"])

    def apply(self, envelope: etree._Element, headers: dict[str, str]) -> tuple[etree._Element, dict[str, str]]:
        header, body = envelope
        token = etree.fromstring(self.token)
        now = datetime.datetime.now(datetime.timezone.utc)
        identifier = f'<o:KeyIdentifier ValueType="{SAML_PROFILE}#SAMLID">{token.get("ID")}</o:KeyIdentifier>'
        security = etree.fromstring(f"""<o:Security xmlns:o="{WSSE}" xmlns:u="{WSU}">
            <u:Timestamp><u:Created>{now.isoformat()}</u:Created></u:Timestamp>
            <o:SecurityTokenReference u:Id="str">{identifier}</o:SecurityTokenReference></o:Security>""")
        security.insert(1, token)
        addressing = [h for h in header if "/addressing}" in h.tag]
        header.append(security)

        def reference(name: str, element: etree._Element, transform: str) -> str:
            digest = base64.b64encode(hashlib.sha256(canonical(element)).digest()).decode()
            return f"""<Reference URI="#{name}"><Transforms>{transform}</Transforms>
                <DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue>{digest}</DigestValue></Reference>"""

        references = reference("str", token, f"""<Transform Algorithm="{WSS}soap-message-security-1.0#STR-Transform">
            <o:TransformationParameters><CanonicalizationMethod Algorithm="{C14N}"/></o:TransformationParameters></Transform>""")
        for n, part in enumerate([body, security[0], *addressing]):
            part.set(f"{{{WSU}}}Id", f"part{n}")
            references += reference(f"part{n}", part, f'<Transform Algorithm="{C14N}"/>')
        security.append(etree.fromstring(f"""<Signature xmlns="{DS}" xmlns:o="{WSSE}"><SignedInfo>
            <CanonicalizationMethod Algorithm="{C14N}"/><SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
            {references}</SignedInfo><SignatureValue/>
            <KeyInfo><o:SecurityTokenReference>{identifier}</o:SecurityTokenReference></KeyInfo></Signature>"""))
        info, value, _ = security[-1]
        value.text = base64.b64encode(subprocess.check_output(["openssl", "dgst", "-sha256", "-sign", self.key], input=canonical(info)))
        return envelope, headers

    def verify(self, envelope: etree._Element) -> etree._Element:
        return envelope


def connect(name: str, system: str) -> Callable[..., Any]:
    client = zeep.Client(f"{wsdl}/{name}.wsdl", wsse=HolderOfKey(system), transport=zeep.Transport(session=session()))
    service = client.create_service("{http://stoettesystemerne.dk/organisation/6/}" + name, f"{api}/organisation/{name.lower()}/6/")

    def call(operation: str, **arguments: object) -> Any:
        return service[operation](**arguments, _soapheaders={"header": {"TransactionUUID": str(uuid.uuid4())}}).body

    return call


def virkning(year: int) -> dict[str, object]:
    return {
        "FraTidspunkt": {"TidsstempelDatoTid": datetime.datetime(year, 1, 1)},
        "AktoerRef": {"URNIdentifikator": "urn:oio:zeep"}, "AktoerTypeKode": "ItSystem",
    }


def named(name: str, year: int) -> dict[str, object]:
    return {"Egenskab": [{"Virkning": virkning(year), "EnhedNavn": name}]}


def names(snapshots: list[Any]) -> list[str]:
    return [e.EnhedNavn for s in snapshots for e in s.Registrering[0].AttributListe.Egenskab]


def show(operation: str, reply: Any, *seen: object) -> None:
    print(operation, reply.StandardRetur.StatusKode, *seen)


call = connect("OrganisationEnhed", "system-1")
reply = call("opret", AttributListe=named("Zeep Ærø", 2020),
             TilstandListe={"Gyldighed": [{"Virkning": virkning(2020), "GyldighedStatusKode": "Aktiv"}]},
             RelationListe={"Overordnet": {"Virkning": virkning(2020), "ReferenceID": {"UUIDIdentifikator": parent}}, "Adresser": [{
                 "Virkning": virkning(2020), "ReferenceID": {"UUIDIdentifikator": str(uuid.uuid4())}, "Indeks": "1",
                 "Rolle": {"UUIDIdentifikator": "80b610c6-314b-485a-a014-a9a1d7070bc4"},
                 "Type": {"UUIDIdentifikator": "9b33c0a0-a566-4ec0-8200-325cb1e5bb9a"},
             }]})
unit = reply.UUIDIdentifikator
print(unit)
show("opret", reply)

read = call("laes", UUIDIdentifikator=unit).FiltreretOejebliksbillede.Registrering[0]
show("ret", call("ret", UUIDIdentifikator=unit, AttributListe=named("Zeep Æbelø", 2021), RelationListe=read.RelationListe))
reply = call("laes", UUIDIdentifikator=unit, VirkningFraFilter={"GraenseIndikator": True})
relations = reply.FiltreretOejebliksbillede.Registrering[0].RelationListe
show("laes", reply, names([reply.FiltreretOejebliksbillede]), [a.Rolle.Label for a in relations.Adresser],
     relations.Overordnet.Virkning.TilTidspunkt.GraenseIndikator)
reply = call("soeg", AttributListe={"Egenskab": [{"EnhedNavn": "Zeep*"}]}, TilstandListe={}, RelationListe={})
show("soeg", reply, reply.IdListe.UUIDIdentifikator == [unit])

copy = str(uuid.uuid4())
read.AttributListe.Egenskab[0].EnhedNavn += ", kopi"
show("importer", call("importer", OrganisationEnhed={"UUIDIdentifikator": copy, "Registrering": [read]}))
reply = call("list", UUIDIdentifikator=[copy])
show("list", reply, names(reply.FiltreretOejebliksbillede))
show("passiver", call("passiver", UUIDIdentifikator=copy))
show("slet", call("slet", UUIDIdentifikator=copy))
show("laes", call("laes", UUIDIdentifikator=str(uuid.uuid4())))

# A second parent does not fit the schema's list, and comes in the extension. zeep wants that wrapped to send it back.
moved = str(uuid.uuid4())
call("importer", OrganisationEnhed={"UUIDIdentifikator": moved, "Registrering": [read]})
call("ret", UUIDIdentifikator=moved, RelationListe={"Overordnet": {"Virkning": virkning(2022), "ReferenceID": {"UUIDIdentifikator": unit}}})
whole = call("laes", UUIDIdentifikator=moved, VirkningFraFilter={"GraenseIndikator": True}).FiltreretOejebliksbillede.Registrering[0]
relations = whole.RelationListe
(earlier,) = relations.LokalUdvidelse._value_1
element = zeep.xsd.Element("{http://stoettesystemerne.dk/organisation/organisationenhed/6/}RelationListe", earlier._xsd_type)
relations.LokalUdvidelse._value_1 = [zeep.xsd.AnyObject(element, earlier)]
show("ret", call("ret", UUIDIdentifikator=moved, RelationListe=relations),
     relations.Overordnet.ReferenceID.UUIDIdentifikator == unit, earlier.Overordnet.ReferenceID.UUIDIdentifikator == parent)

system = connect("OrganisationSystem", "system-1")
organisation_read = connect("Organisation", "system-1")("laes", UUIDIdentifikator=organisation).FiltreretOejebliksbillede.Registrering[0]
reply = system("import", Organisation={"UUIDIdentifikator": organisation, "Registrering": [organisation_read]},
               OrganisationEnhederInput={"OrganisationEnhed": [{"UUIDIdentifikator": moved, "Registrering": [read]}]})
print("import", *[(result.Type, result.StatusKode) for result in reply.UnikRetur])
call("slet", UUIDIdentifikator=moved)

people = connect("Person", "system-1")
person = people("opret", AttributListe={"Egenskab": [{"Virkning": virkning(2020), "NavnTekst": "Zeep Olsen"}]},
                TilstandListe={}, RelationListe={}).UUIDIdentifikator
reply = system("anonymiser", PersonUUID=person)
show("anonymiser", reply, people("laes", UUIDIdentifikator=person).FiltreretOejebliksbillede.Registrering[0].AttributListe.Egenskab[0].NavnTekst)

reply = connect("OrganisationSystem", "system-2")("fremsoegobjekthierarki", OrganisationEnhedSoegEgenskab={"EnhedNavn": "Zeep*"})
show("fremsoeg", reply, names(reply.OrganisationEnheder.FiltreretOejebliksbillede))
