#include "fitsweep/base/file.h"
#include "fitsweep/importer/sbml/parts.h"

#include <ctype.h>
#include <sbml/conversion/ConversionProperties.h>
#include <sbml/packages/comp/common/compfwd.h>
#include <sbml/packages/comp/extension/CompSBMLDocumentPlugin.h>
#include <sbml/packages/comp/sbml/ExternalModelDefinition.h>
#include <string.h>

enum { MOST_BYTES = 256 << 20 };

static const char *on_one_line(struct arena *arena, const char *text)
{
    char *line = ARENA_NEW(arena, char, strlen(text) + 1);
    size_t length = 0;

    for (; line && *text; text++)
        if (!isspace((unsigned char)*text))
            line[length++] = *text;
        else if (length && text[1] && !isspace((unsigned char)text[1]))
            line[length++] = ' ';
    return line ? line : "";
}

static void add_characters(const XMLNode_t *node, struct text *out)
{
    const char *name = XMLNode_getName(node);

    if (XMLNode_isText(node) && XMLNode_getCharacters(node))
        text_printf(out, "%s ", XMLNode_getCharacters(node));
    for (unsigned i = 0; !(name && strcmp(name, "head") == 0) && i < XMLNode_getNumChildren(node);
         i++)
        add_characters(XMLNode_getChild(node, (int)i), out);
}

const char *sbml_notes(struct arena *arena, SBase_t *element)
{
    struct text text = {0};

    if (SBase_isSetNotes(element))
        add_characters(SBase_getNotes(element), &text);
    const char *line = on_one_line(arena, text_string(&text));
    text_free(&text);
    return line;
}

/* By the numbers of the specification's rules: those on the encoding, metadata, units, notes, and
 * the packages that only draw or sort. */
static bool can_affect_results(unsigned rule)
{
    return rule != MissingXMLDecl && rule != MissingXMLEncoding && rule != NotUTF8 &&
           !(rule >= 10307 && rule <= 10309) && rule != 10311 && !(rule >= 10400 && rule < 10600) &&
           !(rule >= 10700 && rule < 10900) && rule < 1100000;
}

static void heed_errors(struct reading *r, SBMLDocument_t *document)
{
    for (unsigned i = 0; i < SBMLDocument_getNumErrors(document) && r->status == STATUS_OK; i++) {
        const XMLError_t *error = (const XMLError_t *)SBMLDocument_getError(document, i);

        if (XMLError_getSeverity(error) < LIBSBML_SEV_ERROR ||
            !can_affect_results(XMLError_getErrorId(error)))
            continue;
        r->line = (int)XMLError_getLine(error);
        refuse(r, "this is not valid SBML: %s", XMLError_getShortMessage(error));
        diag_hint(&r->diag, "%s", on_one_line(&r->arena, XMLError_getMessage(error)));
    }
}

static void refuse_packages(struct reading *r, SBMLDocument_t *document)
{
    static const char *const refused[] = {"qual", "multi", "spatial", "arrays", "distrib", "dyn"};
    const XMLNamespaces_t *spaces = SBMLDocument_getNamespaces(document);

    for (int i = 0; spaces && i < XMLNamespaces_getLength(spaces); i++) {
        char *uri = XMLNamespaces_getURI(spaces, i);

        for (size_t k = 0; uri && k < COUNT_OF(refused); k++)
            if (strstr(uri, arena_printf(&r->arena, "/%s/version", refused[k])) &&
                SBMLDocument_getPackageRequired(document, uri))
                refuse(r, "it needs SBML's package %s, which is not imported", refused[k]);
        free(uri);
    }
}

static void flatten(struct reading *r, SBMLDocument_t *document)
{
    CompSBMLDocumentPlugin_t *comp =
        (CompSBMLDocumentPlugin_t *)SBase_getPlugin((SBase_t *)document, "comp");

    for (unsigned i = 0; comp && i < CompSBMLDocumentPlugin_getNumExternalModelDefinitions(comp);
         i++) {
        char *source = ExternalModelDefinition_getSource(
            CompSBMLDocumentPlugin_getExternalModelDefinition(comp, i));

        if (source && strchr(source, ':') && strncmp(source, "file:", 5) != 0)
            refuse(r,
                   "a submodel is at %s, and nothing is fetched; save it beside this file, and "
                   "name that instead",
                   source);
        free(source);
    }
    if (!comp || r->status != STATUS_OK)
        return;
    ConversionProperties_t *properties = ConversionProperties_create();
    ConversionProperties_addOptionWithKey(properties, "flatten comp");
    ConversionProperties_addOptionWithKey(properties, "performValidation");
    ConversionProperties_setBoolValue(properties, "performValidation", 0);
    if (SBMLDocument_convert(document, properties) != LIBSBML_OPERATION_SUCCESS) {
        heed_errors(r, document);
        refuse(r, "its submodels cannot be joined into one");
    }
    ConversionProperties_free(properties);
}

/* Only level 1 gives a compartment a size of 1 unless told. */
static void raise_level(struct reading *r, SBMLDocument_t *document)
{
    Compartment_t *compartment;

    for (unsigned i = 0; (compartment = Model_getCompartment(SBMLDocument_getModel(document), i));
         i++)
        Compartment_setSize(compartment, Compartment_getSize(compartment));
    if (!SBMLDocument_setLevelAndVersionNonStrict(document, 2, 4))
        refuse(r, "this model of level 1 cannot be read as one of level 2");
}

SBMLDocument_t *sbml_open(struct reading *r, const char *path)
{
    struct text bytes = {0};

    r->file = path;
    r->subject = NULL;
    r->line = 0;
    r->status = file_read(path, MOST_BYTES, &bytes, &r->diag);
    text_free(&bytes);
    SBMLDocument_t *document = r->status == STATUS_OK ? readSBMLFromFile(path) : NULL;
    if (!document)
        return NULL;
    refuse_packages(r, document);
    heed_errors(r, document);
    if (!SBMLDocument_getModel(document))
        refuse(r, "this file holds no SBML model");
    if (r->status == STATUS_OK)
        flatten(r, document);
    if (r->status == STATUS_OK && SBMLDocument_getLevel(document) == 1)
        raise_level(r, document);
    if (r->status == STATUS_OK)
        return document;
    SBMLDocument_free(document);
    return NULL;
}
