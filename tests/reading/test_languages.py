"""One export of MS Project in each language, and SAP's in German."""

import pytest

from overhaul import Link
from overhaul.io.reading.dates import parse_date
from overhaul.io.reading.languages import LANGUAGES
from overhaul.io.reading.vocabulary import language_of
from tests.reading.sheets import DATED, from_csv, hours, problem

EXPORTS = [
    "Nr.;Aktiv;Vorgangsname;Dauer;Vorgänger;Ressourcennamen;Sammelvorgang;Einschränkungsart;"
    "Einschränkungstermin|Ja|Nein|1,5 Tage?|1 Woche|2 fTage|2AA+4 Std.|3EE-1 t|"
    "Anfang nicht früher als|Di 09.03.27|NV",
    "N°;Actif;Nom de la tâche;Durée;Prédécesseurs;Noms ressources;Récapitulative;"
    "Type de contrainte;Date contrainte|Oui|Non|1,5 jours|1 sm|2 joursé|2DD+4 hr|3FF-1 j|"
    "Début au plus tôt le|Mar 09/03/27|NC",
    "Id;Activo;Nombre de tarea;Duración;Predecesoras;Nombres de los recursos;Resumen;"
    "Tipo de restricción;Fecha de restricción|Sí|No|1,5 días|1 sem|2 díast|2CC+4 horas|3FF-1 día|"
    "No comenzar antes del|9 de marzo de 2027|NOD",
    "Id;Ativo;Nome da tarefa;Duração;Predecessoras;Nomes dos recursos;Resumo;Tipo de restrição;"
    "Data da restrição|Sim|Não|1,5 dias|1 sem|2 diasd|2II+4 hrs|3TT-1 dia|"
    "Não iniciar antes de|Ter 09/03/27|ND",
    "ID;Ativa;Nome da tarefa;Duração;Predecessoras;Nomes de recursos;Sumário;Tipo de restrição;"
    "Data de restrição|Sim|Não|1,5 dias|1 sem|2 dd|2II+4 hrs|3CC-1 dia|"
    "Não iniciar antes de|09-03-2027|ND",
    "Id;Actief;Taaknaam;Duur;Voorafgaande taken;Resourcenamen;Samenvatting;Type beperking;"
    "Datum van beperking|Ja|Nee|1,5 dagen|1 wk|2 vdagen|2GB+4 uur|3GE-1 dag|"
    "Niet eerder beginnen dan|di 9 mrt 2027|NB",
    "ID;Attiva;Nome attività;Durata;Predecessori;Nomi risorse;Riepilogo;Tipo di vincolo;"
    "Data vincolo|Sì|No|1,5 g|1 s|2 gt|2II+4 h|3FF-1 g|Iniziare non prima del|mar 09/03/27|ND",
]


@pytest.mark.parametrize("words", EXPORTS, ids=lambda words: words.split(";")[2])
def test_ms_project(words):
    header, yes, no, days, week, elapsed, starts, ends, constraint, day, blank = words.split("|")
    rows = [
        f"1;{yes};All;{week};;;{yes};;{blank}",
        f"2;{yes};a;{days};;M;{no};{constraint};{day}",
        f"3;{yes};b;{week};{starts};M[200%];{no};;{blank}",
        f'4;{yes};c;{elapsed};"2;{ends}";M;{no};;{blank}',
        f"5;{no};d;{week};;M;{no};;{blank}",
    ]
    package = from_csv("\n".join([header, *rows]), DATED)
    first, second, third = package.jobs
    assert hours(package) == {"2": 12, "3": 80, "4": 48} and third.calendar == "24/7"
    assert (second.after, third.after) == ((Link("2", 4, "SS"),), (Link("2"), Link("3", -8, "FF")))
    assert first.not_before == pytest.approx(48, abs=0.01)


def test_sap_in_german():
    package = from_csv(
        "Auftrag;Vorgang;Kurztext Vorgang;Arbeitsplatz;Werk;Arbeit;Einheit;Anzahl;Systemstatus\n"
        "41;0010;Öffnen;MECH;1000;90;MIN;1;FREI RÜCK\n"
        "41;0020;Prüfen;MECH;1000;7,5;STD;2;FREI TRÜC\n"
        "41;0030;Schließen;MECH;1000;1;TAG;1;EROF VOKL\n"
    )
    assert [(job.hours, job.workers, job.status) for job in package.jobs] == [
        (1.5, 1, "done"),
        (7.5, 2, "in progress"),
        (8, 1, "waiting"),
    ]
    assert package.jobs[2].after == (Link("41/0020"),)


@pytest.mark.parametrize("code", ["BE", "EB"])
def test_a_dutch_link_with_a_lag_is_finish_to_start_by_either_spelling(code):
    text = f"Id;Taaknaam;Duur;Voorafgaande taken\n1;a;1 dag;\n2;b;1 dag;1{code}+1 dag\n"
    assert from_csv(text).jobs[1].after == (Link("1", 8),)


def test_a_letter_is_a_unit_only_in_its_own_language():
    assert problem(from_csv, "Job,Hours\nA,2 s").cell == "B2"


@pytest.mark.parametrize("language", LANGUAGES, ids=lambda language: language.name)
def test_each_language_is_told_from_the_others(language):
    headers = [language.headers[n].split(",")[0] for n in ("Task name", "Duration", "Predecessors")]
    assert language_of(headers) is language
    months = [names.split()[0] for names in language.months.split(",")]
    assert [parse_date(f"1 {month} 2027").month for month in months] == list(range(1, 13))
