package recipients

// What is wrong with a file.
var (
	tooLarge = message{"Filen fylder mere end %d MiB. Del den op.",
		"The file is larger than %d MiB. Split it."}
	tooManyRows = message{"Listen har mere end %d rækker. Del den op.",
		"The list has more than %d rows. Split it."}
	tooComplex = message{"Regnearket er for stort, når det pakkes ud. Gem listen som CSV.",
		"The workbook is too large once unpacked. Save the list as CSV."}
	oldWorkbook = message{"Filen er et gammelt Excel-ark (xls) eller har en adgangskode. Gem den som xlsx uden kode eller som CSV.",
		"The file is an old Excel workbook (xls) or has a password. Save it as xlsx without one, or as CSV."}
	badWorkbook = message{"Filen er beskadiget eller er ikke et xlsx-regneark. Gem listen som xlsx eller CSV.",
		"The file is damaged or is not an xlsx workbook. Save the list as xlsx or CSV."}
	notAList = message{"Filen er hverken CSV eller xlsx.",
		"The file is neither CSV nor xlsx."}
	mixedEncodings = message{"Linje %d er ikke UTF-8, men andre dele af filen er. Gem hele filen som CSV UTF-8.",
		"Line %d is not UTF-8, but other parts of the file are. Save the whole file as CSV UTF-8."}
	noHeader = message{"Filen har ingen række med overskrifter. Giv kolonnerne navne som CPR, CVR, Navn, Adresse, Postnr og By, adskilt af komma, semikolon eller tabulator.",
		"The file has no header row. Name the columns, such as CPR, CVR, Name, Address, Postcode and City, separated by comma, semicolon or tab."}
	noRows = message{"Der er ingen modtagere under overskrifterne i række %d.",
		"There are no recipients below the header in row %d."}
	sameColumn = message{"Kolonnerne %s og %s i række %d betyder det samme. Slet eller omdøb den ene.",
		"The columns %s and %s in row %d mean the same. Delete or rename one."}
	twoSheets = message{"Både arket %s og arket %s har en liste. Slet eller skjul det ene.",
		"Both sheet %s and sheet %s hold a list. Delete or hide one."}
)

// What is wrong with a row. None of these repeats a CPR number.
var (
	badQuote = message{"Et anførselstegn er ikke lukket, eller der står tekst efter det.",
		"A quotation mark is not closed, or is followed by text."}
	extraCells = message{"Rækken har flere felter end overskriften. Sæt anførselstegn om felter, der indeholder skilletegnet.",
		"The row has more fields than the header. Put quotation marks around a field that holds the separator."}
	hiddenRow = message{"Rækken er skjult eller filtreret fra. Vis den, hvis brevet skal sendes, og slet den ellers.",
		"The row is hidden or filtered out. Show it if the letter is to go, or else delete it."}
	aboveHeader = message{"Rækken har et CPR-nummer, men står over overskrifterne i række %d.",
		"The row has a CPR number, but is above the header in row %d."}
	sameID = message{"Række %d har samme id.",
		"Row %d has the same id."}
	sameRow = message{"Række %d er det samme brev til den samme modtager. Slet den ene, eller giv dem hver sit id.",
		"Row %d is the same letter to the same recipient. Delete one, or give each its own id."}
	noRecipient = message{"Rækken har hverken CPR-nummer, CVR-nummer eller adresse.",
		"The row has no CPR number, CVR number or address."}
	twoNumbers = message{"Rækken har mere end ét CPR- eller CVR-nummer. Behold modtagerens.",
		"The row has more than one CPR or CVR number. Keep the recipient's."}

	garbled = message{"Feltet har styretegn eller forvanskede bogstaver. Ret det, eller gem listen som CSV UTF-8 eller xlsx.",
		"The field has control characters or garbled letters. Correct it, or save the list as CSV UTF-8 or xlsx."}
	formulaError = message{"Feltet viser formelfejlen %s.",
		"The field shows the formula error %s."}
	tooLong = message{"Feltet er for langt.",
		"The field is too long."}
	badValue = message{"%[2]s.",
		"%[1]s is not %[3]s."}
	rounded = message{"Regnearket har afrundet nummeret til formen 1,23E+09. Formatér kolonnen som tekst, og hent numrene igen.",
		"The spreadsheet has rounded the number to the form 1.23E+09. Format the column as text and fetch the numbers again."}
	badCPR = message{"Et CPR-nummer har ti cifre og begynder med en gyldig dag og måned.",
		"A CPR number has ten digits and begins with a valid day and month."}
	cvrAsCPR = message{"Nummeret har otte cifre, men et CPR-nummer har ti. Et CVR-nummer skal stå i kolonnen CVR.",
		"The number has eight digits, but a CPR number has ten. A CVR number goes in a column named CVR."}
	badCVR = message{"Et CVR-nummer har otte cifre.",
		"A CVR number has eight digits."}
	badNumber = message{"Nummeret er hverken et CPR-nummer (ti cifre, der begynder med dag og måned) eller et CVR-nummer (otte cifre).",
		"The number is neither a CPR number (ten digits that begin with day and month) nor a CVR number (eight digits)."}
	nineDigits = message{"Ni cifre kan være et CPR-nummer uden det første nul eller et CVR-nummer med et ciffer for meget. Ret nummeret, eller brug to kolonner, CPR og CVR.",
		"Nine digits may be a CPR number without its first zero, or a CVR number with a digit too many. Correct it, or use two columns, CPR and CVR."}

	noName = message{"Adressen mangler et navn.",
		"The address lacks a name."}
	noStreet = message{"Adressen mangler vej og husnummer.",
		"The address lacks a street and number."}
	noHouseNumber = message{"Adressen mangler et husnummer.",
		"The address lacks a house number."}
	noPostcode = message{"Adressen mangler et postnummer.",
		"The address lacks a post code."}
	badPostcode = message{"%s er ikke et dansk postnummer. Angiv landet for en adresse i udlandet.",
		"%s is not a Danish post code. Give the country for an address abroad."}
	twoPostcodes = message{"Adressen har både postnummer %s og %s.",
		"The address has both post code %s and %s."}
	badCountry = message{"Landet %s kendes ikke. Skriv dets navn eller en kode som SE.",
		"The country %s is unknown. Write its name, or a code such as SE."}
	longAddress = message{"Adressen kan ikke stå på %d linjer med %d tegn.",
		"The address does not fit on %d lines of %d characters."}
)
