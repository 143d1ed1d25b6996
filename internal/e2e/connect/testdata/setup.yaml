# Adds to the demo what it takes to bring out every error code. One certificate may serve several systems.
myndigheder:
  - cvr: "33333333"
    name: Prøve Kommune
    aftale: {approved: true}
    materialer: ["7"]
    bilagHosts: [127.0.0.1]
    prislister:
      - from: 2025-01-01
        digital: 25
        pageSH: 20
        sheet: 10
        sheetGram: 100
        kuverter: [{kode: C5, maxSheets: 2, gram: 10, price: 40}, {kode: C4, maxSheets: 99, gram: 20, price: 110}]
        porto:
          - {kategori: Economique, workdays: 5, bands: [{maxGram: 500, price: 1500}]}
          - {kategori: Bulk, workdays: 5, minLetters: 2, bands: [{maxGram: 200, price: 1100}]}
    systems:
      - id: 50
        name: Uden standardtype
        certificateFiles: [system-1.crt]
        types:
          - id: 50
            name: Alt
            roles: [Sagsbehandlere]
            brevspecifikation: BS-1
            plans: [{id: "12"}, {id: "13", until: 2025-06-01}]
            versions:
              - {from: 2020-01-01, kanaler: [Fysisk Post]}
              - from: 2025-01-01
                kanaler: [Digital Post, Fysisk Post]
                parameters: &paper
                  SimplexDuplexKode: {default: Simplex}
                  FarveSHKode: {default: SH, values: [SH]}
                  PostKategoriKode: {default: Economique}
              - {from: 2999-01-01, kanaler: [Fysisk Post]}
          - {id: 51, name: Udløbet, versions: [{from: 2020-01-01, until: 2021-01-01, kanaler: [Fysisk Post]}]}
          - {id: 52, name: Bart papir, versions: [{from: 2020-01-01, kanaler: [Fysisk Post]}]}
          - {id: 53, name: Bar digital, versions: [{from: 2020-01-01, kanaler: [Digital Post]}]}
          - {id: 54, name: Test, test: true, versions: [{from: 2020-01-01, kanaler: [Digital Post]}]}
          - id: 55
            name: Streng
            versions:
              - from: 2020-01-01
                kanaler: [Fysisk Post]
                parameters:
                  <<: *paper
                  EnhedTekst: {required: true}
                  KuvertTypeKode: {default: C5, locked: true}
                  MeddelelseIndholdstypeIdentifikator: {default: 7, locked: true}
          - {id: 56, name: Fortrydelsesfrist, versions: [{from: 2020-01-01, kanaler: [Fysisk Post], coolingOff: 1h, parameters: *paper}]}
      - id: 60
        name: Låst printerapplikation
        certificateFiles: [system-1.crt]
        printerApp: true
        defaultType: 60
        typeLocked: true
        types: [{id: 60, name: Brev, versions: [{from: 2020-01-01, kanaler: [Fysisk Post], parameters: *paper}]}]
      - id: 61
        name: Connect 1.1
        profile: connect-1.1
        certificateFiles: [system-1.crt]
        defaultType: 61
        types: [{id: 61, name: Brev, versions: [{from: 2020-01-01, kanaler: [Fysisk Post], parameters: *paper}]}]
      - {id: 62, name: Bremset, rateLimit: 1, certificateFiles: [system-1.crt]}
  - cvr: "44444444"
    name: Uden aftale
    systems: [{id: 70, name: System, certificateFiles: [system-1.crt]}]
