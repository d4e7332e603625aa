"""Writes small SBML files. Formulae are Python's, with `time` for the time."""
import ast

OPERATORS = {ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Div: "divide",
             ast.Pow: "power", ast.USub: "minus", ast.Lt: "lt", ast.Gt: "gt", ast.GtE: "geq",
             ast.LtE: "leq", ast.And: "and", ast.Or: "or", ast.Not: "not"}
SYMBOL = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/%s">x</csymbol>'
LISTS = ("functionDefinition", "compartment", "species", "parameter", "initialAssignment", "Rule",
         "constraint", "reaction", "event")


def applied(head, operands):
    return f"<apply>{head}{''.join(map(element, operands))}</apply>"


def call(name, args):
    if name in ("root", "log") and len(args) == 2:
        tag = {"root": "degree", "log": "logbase"}[name]
        return applied(f"<{name}/><{tag}>{element(args[0])}</{tag}>", args[1:])
    if name in ("rateOf", "delay"):
        return applied(SYMBOL % name, args)
    return applied(f"<ci>{name}</ci>" if name.startswith("my_") else f"<{name}/>", args)


def element(node):
    match node:
        case ast.Constant(value):
            return f"<cn>{value}</cn>"
        case ast.Name(name):
            return SYMBOL % name if name in ("time", "avogadro") else f"<ci>{name}</ci>"
        case ast.IfExp(test, yes, no):
            return (f"<piecewise><piece>{element(yes)}{element(test)}</piece>"
                    f"<otherwise>{element(no)}</otherwise></piecewise>")
        case ast.Lambda(ast.arguments(args=names), body):
            bound = "".join(f"<bvar><ci>{name.arg}</ci></bvar>" for name in names)
            return f"<lambda>{bound}{element(body)}</lambda>"
        case ast.Call(ast.Name(name), args):
            return call(name, args)
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            return applied(f"<{OPERATORS[type(op)]}/>", [left, right])
        case ast.UnaryOp(op, operand):
            return applied(f"<{OPERATORS[type(op)]}/>", [operand])
    return applied(f"<{OPERATORS[type(node.op)]}/>", node.values)


def math(formula):
    return ('<math xmlns="http://www.w3.org/1998/Math/MathML">'
            f'{element(ast.parse(str(formula), mode="eval").body)}</math>')


def tag(kind, inside="", **attributes):
    written = "".join(f' {key}="{str(value).lower() if isinstance(value, bool) else value}"'
                      for key, value in attributes.items() if value is not None)
    return f"<{kind}{written}>{inside}</{kind}>"


def listed(name, items):
    return tag(f"listOf{name}", "".join(items)) if items else ""


def function(id, formula):
    return tag("functionDefinition", math(formula), id=id)


def compartment(id, size):
    return tag("compartment", id=id, size=size, constant=False)


def species(id, home="V", **given):
    return tag("species", id=id, compartment=home, **{
        "hasOnlySubstanceUnits": False, "boundaryCondition": False, "constant": False, **given})


def parameter(id, value=None, **more):
    return tag("parameter", id=id, value=value, constant=False, **more)


def initial(id, formula):
    return tag("initialAssignment", math(formula), symbol=id)


def rule(id, formula, kind="assignment"):
    return tag(f"{kind}Rule", math(formula), variable=id)


def rate(id, formula):
    return rule(id, formula, "rate")


def reaction(id, takes, gives, law, local=None, **more):
    """A side maps species to numbers, or to the ids that stand for them."""
    def side(name, amounts):
        return listed(name, [
            tag("speciesReference", species=who, constant=False,
                **{"id" if isinstance(n, str) else "stoichiometry": n})
            for who, n in amounts.items()])

    locals_ = [tag("localParameter", id=key, value=value) for key, value in (local or {}).items()]
    law = tag("kineticLaw", math(law) + listed("LocalParameters", locals_)) if law else ""
    return tag("reaction", side("Reactants", takes) + side("Products", gives) + law, id=id,
               reversible=False, **more)


def event(id, test, changes, at_trigger=True, held=True, persistent=True, more=""):
    changes = [tag("eventAssignment", math(value), variable=key) for key, value in changes.items()]
    return tag("event", tag("trigger", math(test), initialValue=held, persistent=persistent) + more
               + listed("EventAssignments", changes), id=id, useValuesFromTriggerTime=at_trigger)


def contents(*parts):
    def of_kind(kind):
        return [part for part in parts if part[1:].replace(">", " ").split()[0].endswith(kind)]

    return "\n".join(listed(kind[0].upper() + kind[1:].removesuffix("s") + "s", of_kind(kind))
                     for kind in LISTS)


def document(*parts, version=2, head="", inside="", beside=""):
    return (f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml level="3" version="{version}" {head} '
            f'xmlns="http://www.sbml.org/sbml/level3/version{version}/core">\n'
            f'<model id="made">{inside}{contents(*parts)}</model>{beside}</sbml>\n')
