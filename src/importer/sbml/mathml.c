#include "fitsweep/base/number.h"
#include "fitsweep/importer/sbml/parts.h"

#include <math.h>
#include <string.h>

enum { DEEPEST = 4000 };
static const double AVOGADRO = 6.02214179e23; /* as the specification fixes it */

struct conversion {
    struct system *s;
    Model_t *model;
    struct scope scope;
    int depth;
};

static const struct term *convert(struct conversion c, const ASTNode_t *node);

static const struct term *convert_name(struct conversion c, const char *name)
{
    for (size_t i = 0; i < c.scope.count; i++)
        if (strcmp(c.scope.names[i], name) == 0)
            return c.scope.terms[i];
    if (entity_find(c.s, name))
        return term_of(c.s, entity_find(c.s, name));
    refuse(c.s->r, "it uses '%s', which the model does not have", name);
    return &term_undefined;
}

static const struct term *expand_function(struct conversion c, const char *name,
                                          const struct term **args, size_t count)
{
    const FunctionDefinition_t *function = Model_getFunctionDefinitionById(c.model, name);
    const ASTNode_t *body = function ? FunctionDefinition_getBody(function) : NULL;

    c.scope = (struct scope){ARENA_NEW(&c.s->r->arena, const char *, count), args, count};
    if (!body || FunctionDefinition_getNumArguments(function) != count || !c.scope.names) {
        refuse(c.s->r, "no function %s of %zu argument%s is defined", name, count, plural(count));
        return &term_undefined;
    }
    for (unsigned i = 0; i < count; i++) {
        const char *argument = ASTNode_getName(FunctionDefinition_getArgument(function, i));

        c.scope.names[i] = argument ? argument : "";
    }
    return convert(c, body);
}

static const char *scientific(struct reading *r, const ASTNode_t *node)
{
    struct numeral mantissa = number_exact(ASTNode_getMantissa(node));
    const char *power = strchr(mantissa.text, 'e');

    return arena_printf(&r->arena, "%.*se%ld", (int)strcspn(mantissa.text, "e"), mantissa.text,
                        ASTNode_getExponent(node) + (power ? strtol(power + 1, NULL, 10) : 0));
}

static const struct term *convert_leaf(struct conversion c, const ASTNode_t *node)
{
    struct reading *r = c.s->r;

    switch (ASTNode_getType(node)) {
    case AST_INTEGER:
        return term_number(r, (double)ASTNode_getInteger(node));
    case AST_REAL:
        return term_number(r, ASTNode_getReal(node));
    case AST_REAL_E: /* read afresh, since libSBML's product is off in the last digit */
        return term_number(r, strtod(scientific(r, node), NULL));
    case AST_RATIONAL:
        return term_binary(r, term_number(r, (double)ASTNode_getNumerator(node)), "/",
                           term_number(r, (double)ASTNode_getDenominator(node)));
    case AST_NAME:
        return convert_name(c, ASTNode_getName(node) ? ASTNode_getName(node) : "");
    case AST_NAME_TIME:
        return &term_time;
    case AST_NAME_AVOGADRO:
        return term_number(r, AVOGADRO);
    case AST_CONSTANT_E:
        return term_call(r, "exp", &term_one);
    case AST_CONSTANT_PI:
        return term_number(r, M_PI);
    case AST_CONSTANT_TRUE:
        return &term_one;
    case AST_CONSTANT_FALSE:
        return &term_zero;
    default:
        return NULL;
    }
}

static const char *function_of(const ASTNode_t *node)
{
    static const char *const operators[] = {[AST_PLUS] = "plus",
                                            [AST_MINUS] = "minus",
                                            [AST_TIMES] = "times",
                                            [AST_DIVIDE] = "divide",
                                            [AST_POWER] = "power"};
    size_t type = ASTNode_getType(node);
    const char *name = type < COUNT_OF(operators) ? operators[type] : ASTNode_getName(node);

    return name ? name : "?";
}

static const struct term *convert(struct conversion c, const ASTNode_t *node)
{
    struct reading *r = c.s->r;
    size_t count = ASTNode_getNumChildren(node);
    ASTNodeType_t type = ASTNode_getType(node);
    const struct term *leaf = convert_leaf(c, node),
                      **args = leaf ? NULL : ARENA_NEW(&r->arena, const struct term *, count + 1);

    if (++c.depth > DEEPEST)
        refuse(r, "its formula is too deep, or a function calls itself");
    if (type == AST_FUNCTION_DELAY)
        refuse(r, "it uses delay(), and fitsweep has no delayed states");
    if (leaf || !args || !reading_goes_on(r))
        return leaf ? leaf : &term_undefined;
    r->terms_made += count;
    for (unsigned i = 0; i < count; i++)
        args[i] = convert(c, ASTNode_getChild(node, i));
    if (type == AST_FUNCTION)
        return expand_function(c, function_of(node), args, count);
    if (type == AST_FUNCTION_RATE_OF && count == 1 && args[0]->kind == TERM_ENTITY)
        return term_new(r,
                        (struct term){TERM_RATE, .text = args[0]->text, .entity = args[0]->entity});
    if (type == AST_FUNCTION_LOG && count)
        return term_apply(
            r, "log",
            (const struct term *[]){args[count - 1], count > 1 ? args[0] : term_number(r, 10)}, 2);
    return term_apply(r, type == AST_FUNCTION_ROOT && count == 1 ? "sqrt" : function_of(node), args,
                      count);
}

const struct term *sbml_term(struct system *s, Model_t *model, const ASTNode_t *math,
                             struct scope scope)
{
    return math ? convert((struct conversion){s, model, scope}, math) : NULL;
}
