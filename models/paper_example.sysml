package Yard {
    part def Labourer;

    action def Job {
        attribute duration : ScalarValues::Natural;
    }

    action def 'Build the yard' {
        doc /* The example of the paper. A job keeps its labourers until it is done. */

        ref part crew : Labourer[8];

        action <A> Survey : Job { :>> duration = 2; ref part :> crew[2]; }
        action <B> 'Precast panels' : Job { :>> duration = 7; ref part :> crew[3]; }
        action <C> Excavate : Job { :>> duration = 3; ref part :> crew[4]; }
        action <D> 'Pour footings' : Job { :>> duration = 4; ref part :> crew[4]; }
        action <E> 'Lay drains' : Job { :>> duration = 8; ref part :> crew[3]; }
        action <F> 'Pave yard' : Job { :>> duration = 6; ref part :> crew[2]; }
        action <G> 'Erect walls' : Job { :>> duration = 4; ref part :> crew[3]; }
        action <H> 'Fit roof' : Job { :>> duration = 2; ref part :> crew[4]; }

        first Survey then Excavate;
        first Excavate then 'Lay drains';
        first 'Pour footings' then 'Pave yard';
        first 'Precast panels' then 'Erect walls';
        first 'Pour footings' then 'Erect walls';
        first 'Erect walls' then 'Fit roof';
    }
}
